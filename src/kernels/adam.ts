import { input } from '../engine/sources.js';
import type { Tensor } from '../engine/tensor.js';
import type { Variables } from '../engine/variables.js';
import { chooseFrom, defineBankUpdate } from './bank-update.js';
import { assign } from './copy.js';
import type { Runtime } from '../engine/runtime.js';
import { warnOfUnknownOptions, type KnownOptions } from '../unknown-options.js';
import { gradients } from './gradients.js';

export interface AdamOptions {
  readonly beta1?: number;
  readonly beta2?: number;
  readonly epsilon?: number;
  /** Trains as if the loss had `l2` times the sum of the squared weights added. Biases and scales are spared. */
  readonly l2?: number;
  /** AdamW's decoupled decay: a step takes `rate * decay` of each weight away. Biases and scales are spared. */
  readonly decay?: number;
}

export const ADAM_OPTIONS: KnownOptions<AdamOptions> = {
  beta1: true,
  beta2: true,
  epsilon: true,
  l2: true,
  decay: true,
};

const SCHEDULE_INPUT = 'adam.schedule';

const AdamUpdate = defineBankUpdate('adam', 'adam');

/** Adam as PyTorch computes it, in one dispatch for each bank of variables. */
export class Adam {
  /** The optimiser's state, under the names of the weights. */
  readonly firstMoments: Variables;
  readonly secondMoments: Variables;
  /** Where a step gathers its gradients, so that they lie as the weights do. */
  private readonly gathered: Variables;
  private readonly options: Required<AdamOptions>;

  /** All of `weights` must have been declared: use the net once first. */
  constructor(
    private readonly weights: Variables,
    options: AdamOptions = {},
  ) {
    warnOfUnknownOptions('Adam', options, ADAM_OPTIONS);
    const { beta1 = 0.9, beta2 = 0.999, epsilon = 1e-8, l2 = 0, decay = 0 } = options;
    this.options = { beta1, beta2, epsilon, l2, decay };
    this.firstMoments = weights.mirror();
    this.secondMoments = weights.mirror();
    this.gathered = weights.mirror();
  }

  /** The updates of a step that lowers `loss`. */
  minimise(loss: Tensor): Tensor[] {
    const variables = this.weights.entries().map(([, variable]) => variable);
    return this.updates(gradients(loss, variables));
  }

  /** The same from gradients in the order of `weights.entries()`. A variable without one stays as it is. */
  updates(found: readonly (Tensor | undefined)[]): Tensor[] {
    const names = this.weights.entries().map(([name]) => name);
    const late = names[this.gathered.entries().length];
    if (late !== undefined) throw new Error(`Adam: ${late} was declared after the optimiser was made`);
    const given = new Map(found.flatMap((gradient, i) => (gradient ? [[names[i], gradient] as const] : [])));
    if (given.size === 0) throw new Error('Adam: the loss depends on none of the variables');

    const { beta1, beta2, epsilon, l2, decay } = this.options;
    const schedule = input(SCHEDULE_INPUT, [3]);
    const copies = [...given].map(([name, gradient]) => assign(this.gathered.get(name), gradient));
    const steps = this.weights.banks.map((bank, index) => {
      const [gradient, firstMoment, secondMoment] = [
        this.gathered,
        this.firstMoments,
        this.secondMoments,
      ].map((mirror) => mirror.banks[index].tensor());
      return AdamUpdate.apply(
        { ...chooseFrom(bank, (name) => given.has(name)), gradient, firstMoment, secondMoment, schedule },
        {
          forgetting: [1 - beta1, 1 - beta2],
          epsilon,
          ...(bank.holdsWeights ? { l2, decay } : { l2: 0, decay: 0 }),
        },
      );
    });
    return [...copies, ...steps];
  }

  /** What to add to the inputs of a run. Steps count from 1. */
  inputs(step: number, rate: number): Record<string, Float32Array> {
    if (!(step >= 1)) throw new Error(`Adam: steps count from 1, so there is no step ${step}`);
    const { beta1, beta2 } = this.options;
    return { [SCHEDULE_INPUT]: Float32Array.of(rate, 1 / (1 - beta1 ** step), 1 / (1 - beta2 ** step)) };
  }

  /** Frees the optimiser's device memory. The weights stay. */
  release(engine: Runtime): void {
    for (const state of [this.firstMoments, this.secondMoments, this.gathered]) engine.release(state);
  }
}
