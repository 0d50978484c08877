// The device is kept one step ahead of the host. It is waited for only where the next step, or a file,
// depends on the last one, so the weights are those of taking one step at a time.
import type { Program } from '../engine/program.js';
import type { Metrics } from '../predict/metrics.js';
import type { Model } from '../model/model.js';
import type { TimedDispatch } from '../tune/profile.js';
import type { Feed } from './batches.js';
import { TrainingAborted, type TrainOptions } from './options.js';
import { Diverged, isSound, type RunState } from './run-state.js';
import type { LogEntry, LogWriter } from './run/log.js';
import type { AnyBatch } from './step/batch.js';
import type { StepOutputs } from './step/learner.js';

const DEFAULT_CHECKPOINT = { steps: 200, milliseconds: 5 * 60_000 };
const PROFILED_STEPS = 20;

export interface LoopParts {
  readonly state: RunState;
  readonly log: LogWriter;
  readonly checkpointPath: string;
  readonly feed: Feed;
  /** Is given each program before its first step. */
  readonly onCompiled: (program: Program) => Promise<void>;
  readonly validate?: (model: Model) => Promise<Metrics>;
}

interface Started {
  readonly rate: number;
  readonly outputs: Promise<StepOutputs>;
}

export class Loop {
  /** The timings of the last steps, if they were asked for. */
  readonly profile: TimedDispatch[][] = [];
  private savedAt = performance.now();

  constructor(
    private readonly parts: LoopParts,
    private readonly options: TrainOptions,
  ) {}

  /** Takes the steps that are left. */
  async run(): Promise<void> {
    const { state, feed, onCompiled } = this.parts;
    const { learner } = state;
    let program: Program | undefined;
    let running: Started | undefined;
    for (let step = state.step; step < learner.settings.steps; step++) {
      const prepares = feed.preparesAt(step);
      let batch = prepares ? undefined : feed.nextBatch(step);
      const saving = this.checkpointIsDue(step);
      const waits =
        state.schedule.decidesAfter(step - 1) || this.validatesAt(step) || learner.needsCompiling(step);
      if (running && (saving || waits || prepares)) running = await this.settle(running);
      if (saving) await this.save();
      if (this.options.signal?.aborted && !running) {
        await this.save();
        throw new TrainingAborted(step);
      }

      if (prepares) await feed.prepare(step);
      batch ??= feed.nextBatch(step);
      const fresh = !program || learner.needsCompiling(step);
      if (!program || fresh) await onCompiled((program = await learner.programFor(step)));
      const next = this.start(program, step, batch, fresh);
      if (running) await this.settle(running);
      running = next;
    }
    if (running) await this.settle(running);
    await this.save();
  }

  private start(program: Program, step: number, batch: AnyBatch, fresh: boolean): Started {
    const { learner, schedule } = this.parts.state;
    const rate = schedule.rate(step);
    const inputs = learner.inputs(step, batch, rate);
    const left = learner.settings.steps - step;
    // Software adapters compile during a program's first run, so that is timed only for want of another.
    const timed = this.options.profile && left <= PROFILED_STEPS && (!fresh || left === 1);
    if (fresh) this.profile.length = 0;
    const outputs = timed
      ? program.profile(inputs).then(({ outputs, timings }) => (this.profile.push(timings), outputs))
      : program.run(inputs);
    // Its failure is reported when it is awaited, which it never is once the step before has failed.
    outputs.catch(() => {});
    return { rate, outputs };
  }

  /** Waits for the oldest step that is running, and accounts for it. */
  private async settle({ rate, outputs }: Started): Promise<undefined> {
    const { state, log } = this.parts;
    const values = Object.entries(await outputs).map(([name, [value]]): [string, number] => [name, value]);
    const { loss, ...losses } = Object.fromEntries(values);
    if (!values.every(([, value]) => isSound(value))) throw new Diverged('The loss is', state.step + 1);
    state.schedule.observe(state.step++, loss);

    const entry: LogEntry = { step: state.step, rate, loss, losses };
    if (this.validatesAt(state.step)) entry.validation = await this.validate();
    log.append(entry);
    this.options.onProgress?.({ ...entry, steps: state.learner.settings.steps });
  }

  private validatesAt(step: number): boolean {
    const { steps, validateEvery } = this.parts.state.learner.settings;
    return this.parts.validate !== undefined && (step % validateEvery === 0 || step === steps);
  }

  private async validate(): Promise<LogEntry['validation']> {
    const { state, validate } = this.parts;
    const model = await state.model();
    const { overallAccuracy, meanF1 } = await validate!(model);
    if (meanF1 >= (state.kept?.score.meanF1 ?? 0)) {
      state.kept = { score: { step: state.step, overallAccuracy, meanF1 }, model };
    }
    return { overallAccuracy, meanF1 };
  }

  private checkpointIsDue(step: number): boolean {
    const { checkpointEvery, signal } = this.options;
    if (signal?.aborted || step % (checkpointEvery ?? DEFAULT_CHECKPOINT.steps) === 0) return true;
    return (
      checkpointEvery === undefined && performance.now() - this.savedAt > DEFAULT_CHECKPOINT.milliseconds
    );
  }

  private async save(): Promise<void> {
    const { state, log, checkpointPath } = this.parts;
    if (state.step === (state.savedStep ?? 0)) return;
    log.flush();
    await state.save(checkpointPath);
    this.savedAt = performance.now();
  }
}
