import { Sampler } from '../data/sampling/sampler.js';
import type { ImageStore } from '../data/sampling/store.js';
import type { CompileOptions } from '../engine/runtime.js';
import type { Engine } from '../model/engine.js';
import { currentBest, type BestNumbers } from './best-recipe.js';
import { Lessons } from './lessons.js';
import type { RunState } from './run-state.js';
import { firstUnlabelledStep, type Settings } from './settings.js';
import type { Batch } from './step/batch.js';
import { nextTeacher, Teacher } from './teacher.js';

/** Where a run's batches come from. */
export interface Feed {
  batchAt(step: number): Batch;
  /** Whether `prepare` has to be awaited before the batch of this step, with all earlier steps ended. */
  preparesAt(step: number): boolean;
  prepare(step: number): Promise<void>;
  destroy(): void;
}

/** The batches of `best`, whose teacher labels new windows at the start of each round. */
export class TaughtFeed implements Feed {
  readonly lessons: Lessons;
  private readonly teacher: Teacher;
  /** The round whose windows the lessons hold. */
  private round = -1;

  constructor(
    private readonly engine: Engine,
    private readonly store: ImageStore,
    private readonly state: RunState,
    private readonly best: BestNumbers,
    compile?: CompileOptions,
  ) {
    this.lessons = new Lessons(store, state.learner.settings, best);
    this.teacher = new Teacher(engine, state.learner, best, compile);
  }

  batchAt(step: number): Batch {
    return this.lessons.cut(this.lessons.plan(step));
  }

  preparesAt(step: number): boolean {
    return Math.floor(this.roundsBefore(step)) > this.round;
  }

  async prepare(step: number): Promise<void> {
    const { state } = this;
    const rounds = this.roundsBefore(step);
    // A run that resumes within a round has that round's teacher in its checkpoint.
    if (Number.isInteger(rounds) || !state.teacher) {
      const student = await state.learner.layers.plainWeights(this.engine);
      state.teacher = nextTeacher(state.teacher, student, this.best.memory);
    }
    this.round = Math.floor(rounds);
    this.lessons.guessed = await this.teacher.label(this.store, this.round, state.teacher);
  }

  destroy(): void {
    this.teacher.destroy();
  }

  private roundsBefore(step: number): number {
    return (step - firstUnlabelledStep(this.state.learner.settings)) / this.best.roundSteps;
  }
}

/** The batches of the paper's recipes and of the `best` of version 1. They depend on the seed and the step alone. */
export function batchesOf(store: ImageStore, settings: Settings): (step: number) => Batch {
  const { seed, crop, batch, best } = settings;
  const sampler = new Sampler(store, { seed, crop, batch, flips: !!best, jitter: best?.jitter });
  return (step) => {
    const labelled = sampler.labelled(step);
    if (step < firstUnlabelledStep(settings)) return labelled;
    if (!best) return { ...labelled, unlabelled: sampler.unlabelled(step) };
    const strongView = { jitter: best.strongJitter, pastedShare: best.pastedShare };
    const { weak, strong, boxes } = sampler.weakAndStrong(step, strongView);
    return { ...labelled, unlabelled: weak, strong, boxes };
  };
}

export function feedOf(engine: Engine, store: ImageStore, state: RunState, compile?: CompileOptions): Feed {
  const { settings } = state.learner;
  const best = currentBest(settings);
  if (best) return new TaughtFeed(engine, store, state, best, compile);
  return { batchAt: batchesOf(store, settings), preparesAt: () => false, async prepare() {}, destroy() {} };
}
