import type { Tensor } from '../engine/tensor.js';
import { Variables } from '../engine/variables.js';
import { chooseFrom, defineBankUpdate } from './bank-update.js';
import { assign } from './copy.js';
import type { Runtime } from '../engine/runtime.js';
import { expectShape } from './shapes.js';

const MoveStatistics = defineBankUpdate('runningStatistics', 'batch-norm/running-statistics');

/** The moving averages of a net's batch norms. A step keeps them with a copy each and one dispatch. */
export class RunningStatistics {
  /** [channels, 4] each, to lie as `batchMoments` does: a mean, an unbiased variance and two zeros. */
  readonly variables: Variables = new Variables();
  private gathered?: Variables;

  static unpack(values: Float32Array): { means: number[]; variances: number[] } {
    const column = (index: number): number[] => [...values.filter((_, i) => i % 4 === index)];
    return { means: column(0), variances: column(1) };
  }

  /** Starts at mean 0 and variance 1. */
  declare(name: string, channels: number): void {
    const start = (): number[] => Array.from({ length: channels }, () => [0, 1, 0, 0]).flat();
    this.variables.declare(name, [channels, 4], start);
  }

  /** Updates that move the named statistics toward their `batchMoments` by the share `momentum`, a scalar. */
  updates(moments: ReadonlyMap<string, Tensor>, momentum: Tensor): Tensor[] {
    expectShape('runningStatistics', 'the momentum', momentum, [1]);
    if (moments.size === 0) return [];
    const gathered = (this.gathered ??= this.variables.mirror());
    const copies = [...moments].map(([name, tensor]) => assign(gathered.get(name), tensor));
    const moves = gathered.banks.map((latest, index) => {
      const chosen = chooseFrom(this.variables.banks[index], (name) => moments.has(name));
      return MoveStatistics.apply({ ...chosen, latest: latest.tensor(), momentum }, {});
    });
    return [...copies, ...moves];
  }

  release(engine: Runtime): void {
    engine.release(this.variables);
    if (this.gathered) engine.release(this.gathered);
  }
}
