import { existsSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { classShareStatistics } from '../data/sampling/class-shares.js';
import { ImageStore } from '../data/sampling/store.js';
import { GpuError } from '../engine/gpu.js';
import type { Program } from '../engine/program.js';
import type { CompileOptions } from '../engine/runtime.js';
import { UserError } from '../errors.js';
import { weightValues, type Model } from '../model/model.js';
import type { NodeEngine } from '../platform/open-engine.js';
import { evaluate } from '../predict/evaluate.js';
import type { Metrics } from '../predict/metrics.js';
import { saveModel } from '../predict/model-files.js';
import { Predictor } from '../predict/predictor.js';
import type { TimedDispatch } from '../tune/profile.js';
import { warnOfUnknownOptions } from '../unknown-options.js';
import { feedOf } from './batches.js';
import { currentBest } from './best-recipe.js';
import { announce, recordOf } from './opening.js';
import { startFrom, weightsToKeep } from './init.js';
import { coloursSeen } from './lessons.js';
import { Loop } from './loop.js';
import { TRAIN_OPTIONS, TrainingAborted, type TrainOptions } from './options.js';
import { netFor, planTraining, type Plan } from './plan.js';
import { Diverged, RunState, type Validated } from './run-state.js';
import { RunFolder, runToResume, type RunPaths } from './run/folder.js';
import { LogWriter, readLog, type LogEntry } from './run/log.js';
import type { RunRecord } from './run/record.js';
import { onlyClass, predictSamples, type Sample } from './samples.js';
import { firstUnlabelledStep } from './settings.js';
import { starterFor } from './starter.js';
import { Learner } from './step/learner.js';

export interface TrainResult {
  /** The weights that validated best, or without validation the last. */
  readonly model: Model;
  readonly paths: RunPaths;
  readonly record: RunRecord;
  readonly log: readonly LogEntry[];
  /** The step and the score of `model`, if there was validation. */
  readonly validation?: Validated;
  /** A few windows of the training images, with the model's labels. */
  readonly samples: readonly Sample[];
  /** What is wrong with the model, such as that it predicts one class only. */
  readonly warnings: readonly string[];
  /** With `profile`: the dispatches of each step that was timed. */
  readonly profile: readonly TimedDispatch[][];
}

/** Trains a net and leaves the run in the folder `out`. The same options, data and adapter give the same bits. */
export async function train(engine: NodeEngine, options: TrainOptions): Promise<TrainResult> {
  warnOfUnknownOptions('train', options, TRAIN_OPTIONS, options.onWarning);
  return carryOut(engine, await planTraining(options));
}

/** The second half of `train`, for a caller that opens the device only once the plan stands. */
export async function carryOut(engine: NodeEngine, plan: Plan): Promise<TrainResult> {
  const { options, draft } = plan;
  if (options.profile && !engine.device.features.has('timestamp-query')) {
    throw new UserError(
      `--profile needs timestamp queries, which ${engine.adapter.name} lacks. Leave it out.`,
    );
  }
  const session = new Session(engine, plan);
  try {
    const store = await ImageStore.load(plan.training, {
      scale: draft.scale,
      factors: plan.pixelSizes.factors,
      framed: !!currentBest(draft),
      grains: !!currentBest(draft),
      normalise: draft.normalise,
      unlabelled: Number.isFinite(firstUnlabelledStep(draft)),
      onProgress: options.onReading,
      signal: options.signal,
    }).catch((error: unknown) => {
      throw options.signal?.aborted ? new TrainingAborted() : error;
    });
    session.atEnd(() => store.close());
    return await session.run(store);
  } finally {
    session.end();
  }
}

/** One process's part of a run, with the files and the device memory that it holds. */
class Session {
  private readonly cleanUps: (() => void)[] = [];
  private predictor?: Predictor;

  constructor(
    private readonly engine: NodeEngine,
    private readonly plan: Plan,
  ) {}

  atEnd(cleanUp: () => void): void {
    this.cleanUps.unshift(cleanUp);
  }

  end(): void {
    this.cleanUps.forEach((cleanUp) => cleanUp());
  }

  async run(store: ImageStore): Promise<TrainResult> {
    const { options, previous, validation } = this.plan;
    const folder = await this.claimFolder();
    const record = recordOf(this.engine, this.plan, store.labelledPixels);
    const compile = { ...options.compile, variants: record.variants };
    const state = this.newState(record, store, compile);
    const feed = feedOf(this.engine, store, state, compile);
    this.atEnd(() => feed.destroy());
    announce(this.plan, record, store);

    if (previous && existsSync(folder.paths.checkpoint)) await state.restore(folder.paths.checkpoint);
    else {
      const weights = await this.firstWeights(record, store);
      if (weights) await startFrom(this.engine, state.learner, weights, feed, compile);
    }
    if (previous) options.onNotice?.(`Going on after step ${state.step} of ${record.settings.steps}.`);

    // An old run is replaced only when it is clear that the new one fits the device.
    if (state.step < record.settings.steps) await state.learner.programFor(state.step);
    if (!previous) folder.clear();
    await folder.writeRecord(record);
    const log = new LogWriter(folder.paths.log, state.step);
    this.atEnd(() => log.close());

    const onCompiled = (program: Program): Promise<void> => {
      Object.assign(record.variants, program.variants);
      return folder.writeRecord(record);
    };
    const validate = validation && ((model: Model) => this.validate(model, compile));
    const loop = new Loop(
      { state, log, checkpointPath: folder.paths.checkpoint, feed, onCompiled, validate },
      options,
    );
    try {
      await loop.run();
      const finished = await this.finish(state, folder.paths, store, compile);
      return { ...finished, record, log: readLog(folder.paths.log), profile: loop.profile };
    } catch (error) {
      throw withWhatIsLeft(error, state.savedStep);
    }
  }

  private async claimFolder(): Promise<RunFolder> {
    const { options, previous } = this.plan;
    const folder = await RunFolder.claim(options.out);
    this.atEnd(folder.release);
    // The plan was made without the lock.
    if (!isDeepStrictEqual(await runToResume(options.out, options), previous)) {
      throw new UserError(`Another training has just written to ${options.out}. Run the command again.`);
    }
    return folder;
  }

  private async firstWeights(
    { settings, data }: RunRecord,
    store: ImageStore,
  ): Promise<ReadonlyMap<string, Float32Array> | undefined> {
    const { start } = this.plan;
    if (settings.starter) return starterFor(settings.width, store.classCount, coloursSeen(store, settings));
    return start && weightsToKeep(start.model, data.classes);
  }

  private newState(
    { version, settings, data }: RunRecord,
    store: ImageStore,
    compile: CompileOptions,
  ): RunState {
    const { crop, priorWeight, scale, normalise, recipe } = settings;
    const { options, pixelSizes } = this.plan;
    const net = netFor(settings, options.net);
    const prior = priorWeight > 0 ? classShareStatistics(store, crop) : undefined;
    const learner = new Learner(
      this.engine,
      { settings, net, prior, loss: options.loss, classCount: store.classCount },
      compile,
    );
    this.atEnd(() => learner.destroy());
    const { classes, reading } = data;
    return new RunState(this.engine, learner, {
      net,
      classes,
      scale,
      normalise,
      recipe,
      imageBits: reading.imageBits,
      leastDeviation: normalise && currentBest(settings) ? store.leastDeviation : undefined,
      mmPerPx: pixelSizes.mmPerPx && pixelSizes.mmPerPx / scale,
      framed: (currentBest(settings) && store.lids.painted.length === 0) || undefined,
      familiar: version > 1 ? store.material.encode() : undefined,
    });
  }

  private async validate(model: Model, compile: CompileOptions): Promise<Metrics> {
    if (!this.predictor) {
      const predictor = (this.predictor = new Predictor(this.engine, model, { compile }));
      this.atEnd(() => predictor.destroy());
    }
    await this.predictor.setWeights(weightValues(model));
    return evaluate(this.predictor, this.plan.validation!, { mmPerPx: this.plan.draft.mmPerPx });
  }

  private async finish(
    state: RunState,
    paths: RunPaths,
    store: ImageStore,
    compile: CompileOptions,
  ): Promise<Omit<TrainResult, 'record' | 'log' | 'profile'>> {
    const last = await state.model();
    const model = state.kept?.model ?? last;
    if (state.kept) await saveModel(paths.lastModel, last);
    await saveModel(paths.model, model);

    const samples = await predictSamples(this.engine, model, store, compile);
    const only = onlyClass(samples);
    const warnings =
      only === undefined
        ? []
        : [
            `The net predicts one class only, ${model.classes[only]}, on the training images that were tried. Train for more --steps, and look at the masks with \`rsnet check\`.`,
          ];
    warnings.forEach((warning) => this.plan.options.onWarning?.(warning));
    return { model, paths, validation: state.kept?.score, samples, warnings };
  }
}

/** Says with a failure of the device, the disk or the numbers what has been saved. */
function withWhatIsLeft(error: unknown, savedStep: number | undefined): unknown {
  if (!(error instanceof UserError || error instanceof GpuError)) return error;
  const left =
    savedStep === undefined ? 'There was no checkpoint yet' : `The checkpoint of step ${savedStep} is intact`;
  const remedy = error instanceof Diverged ? '' : '; the same command with --resume goes on';
  const Kind = error instanceof GpuError ? GpuError : UserError;
  return new Kind(`${error.message.replace(/\.?\s*$/, '.')} ${left}${remedy}.`, { cause: error });
}
