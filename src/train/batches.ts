import { Sampler } from '../data/sampling/sampler.js';
import type { ImageStore } from '../data/sampling/store.js';
import { longestWindow } from '../data/sampling/views.js';
import type { CompileOptions } from '../engine/runtime.js';
import { isSoftwareAdapter } from '../engine/target.js';
import type { Engine } from '../model/engine.js';
import { cropCounts, currentBest, type BestNumbers } from './best-recipe.js';
import { DeviceCutter } from './device-cutter.js';
import { Lessons } from './lessons.js';
import type { RunState } from './run-state.js';
import { firstUnlabelledStep, type Settings } from './settings.js';
import type { AnyBatch, Batch } from './step/batch.js';
import { nextTeacher, Teacher } from './teacher.js';

/** Where a run's batches come from. */
export interface Feed {
  batchAt(step: number): Batch;
  /** The same bytes, for the step that is started next. They may lie on the device, until the next call. */
  nextBatch(step: number): AnyBatch;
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
  /** A software adapter would cut on the same processor as the host does, and more slowly. */
  private wantsCutter: boolean;
  private cutter?: DeviceCutter;

  constructor(
    private readonly engine: Engine,
    private readonly store: ImageStore,
    private readonly state: RunState,
    private readonly best: BestNumbers,
    compile?: CompileOptions,
  ) {
    this.lessons = new Lessons(store, state.learner.settings, best);
    this.teacher = new Teacher(engine, state.learner, best, compile);
    this.wantsCutter = !isSoftwareAdapter(engine.device.adapterInfo);
  }

  batchAt(step: number): Batch {
    return this.lessons.cut(this.lessons.plan(step));
  }

  nextBatch(step: number): AnyBatch {
    return (this.cutter ?? this.lessons).cut(this.lessons.plan(step));
  }

  preparesAt(step: number): boolean {
    return this.wantsCutter || this.beginsRound(step);
  }

  async prepare(step: number): Promise<void> {
    if (this.beginsRound(step)) await this.labelWindows(step);
    if (!this.wantsCutter) return;
    // The step has its memory by now, and the images take what is left.
    this.wantsCutter = false;
    const { settings } = this.state.learner;
    const windowSide = Math.max(longestWindow(settings.crop), this.teacher.side);
    const shape = { crops: cropCounts(settings).all, side: settings.crop, windowSide };
    this.cutter = await DeviceCutter.open(this.engine, this.store, shape);
  }

  destroy(): void {
    this.teacher.destroy();
    this.cutter?.destroy();
  }

  private beginsRound(step: number): boolean {
    return Math.floor(this.roundsBefore(step)) > this.round;
  }

  private async labelWindows(step: number): Promise<void> {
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
  const batchAt = batchesOf(store, settings);
  return { batchAt, nextBatch: batchAt, preparesAt: () => false, async prepare() {}, destroy() {} };
}
