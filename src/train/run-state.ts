import { sameShape } from '../engine/tensor.js';
import { UserError } from '../errors.js';
import type { Engine } from '../model/engine.js';
import { createModel, weightValues, type Model, type ModelDescription } from '../model/model.js';
import { withShapes } from '../model/safetensors.js';
import {
  readCheckpoint,
  unusableCheckpoint,
  writeCheckpoint,
  type Checkpoint,
  type Group,
} from './run/checkpoint.js';
import { Schedule } from './schedule.js';
import type { Learner } from './step/learner.js';

export type Validated = NonNullable<Checkpoint['position']['kept']>;

/** WGSL lets an overflow give any number, so divergence is caught while a value's square is still finite. */
export function isSound(value: number): boolean {
  return Math.abs(value) < 1e15;
}

/** Training has left the finite numbers. Resuming would only repeat that. */
export class Diverged extends UserError {
  constructor(what: string, step: number) {
    super(`${what} not finite at step ${step}. Train again with a lower --rate or lower loss weights.`);
  }
}

/** All that a run has reached: what a checkpoint saves and restores. */
export class RunState {
  /** The steps that have been taken. */
  step = 0;
  /** The step of the checkpoint on disk. */
  savedStep?: number;
  schedule: Schedule;
  /** The model that has validated best. */
  kept?: { readonly score: Validated; readonly model: Model };
  /** The plain weights of the teacher of `best`, from its first round on. */
  teacher?: ReadonlyMap<string, Float32Array>;

  constructor(
    private readonly engine: Engine,
    readonly learner: Learner,
    private readonly description: ModelDescription,
  ) {
    this.schedule = new Schedule(learner.settings);
  }

  /** The net as it is now, ready to predict. */
  async model(): Promise<Model> {
    const weights = await this.learner.layers.plainWeights(this.engine);
    this.requireFinite(weights);
    return createModel(this.description, weights);
  }

  async save(path: string): Promise<void> {
    const groups: Record<string, Group> = this.kept ? { kept: this.kept.model.weights } : {};
    if (this.teacher) groups.teacher = createModel(this.description, this.teacher).weights;
    for (const [name, variables] of Object.entries(this.learner.state)) {
      const values = await this.engine.read(variables);
      // A step's loss is taken before its update, so a finite loss does not vouch for these.
      this.requireFinite(values);
      groups[name] = withShapes(variables, values);
    }
    const position = { step: this.step, plateau: this.schedule.plateau, kept: this.kept?.score };
    await writeCheckpoint(path, { position, groups });
    this.savedStep = this.step;
  }

  async restore(path: string): Promise<void> {
    const { position, groups } = await readCheckpoint(path);
    for (const [name, variables] of Object.entries(this.learner.state)) {
      const weights: Group = groups[name] ?? new Map();
      const declared = variables.entries();
      const fits = declared.every(([key, { shape }]) => sameShape(shape, weights.get(key)?.shape ?? []));
      if (!fits || weights.size !== declared.length || position.step > this.learner.settings.steps) {
        throw unusableCheckpoint(path, 'belongs to another run');
      }
      await this.engine.write(variables, weightValues({ weights }));
    }
    this.step = this.savedStep = position.step;
    this.schedule = new Schedule(this.learner.settings, position.plateau);
    this.teacher = groups.teacher && weightValues({ weights: groups.teacher });
    if (position.kept) {
      const model = createModel(this.description, weightValues({ weights: groups.kept }), path);
      this.kept = { score: position.kept, model };
    }
  }

  private requireFinite(values: ReadonlyMap<string, Float32Array>): void {
    for (const [name, each] of values) {
      if (!each.every(isSound)) throw new Diverged(`The values of ${name} are`, this.step);
    }
  }
}
