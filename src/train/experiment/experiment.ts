// A grid of trainings, each in a folder of its own, so that shards and restarts never meet.
import { join } from 'node:path';
import { openDataset, type Dataset } from '../../data/dataset.js';
import { errorOverlay } from '../../data/overlay.js';
import { scaleImage } from '../../data/prepare.js';
import { describeDifference, fingerprint, subset } from '../../data/subsets.js';
import type { ReadOptions } from '../../data/types.js';
import { writeImage } from '../../data/write.js';
import { UserError } from '../../errors.js';
import { writeAtomically } from '../../platform/files.js';
import type { NodeEngine } from '../../platform/open-engine.js';
import { evaluate, type EvaluatedImage } from '../../predict/evaluate.js';
import { Predictor } from '../../predict/predictor.js';
import type { TrainOptions } from '../options.js';
import { planTraining } from '../plan.js';
import { runPaths } from '../run/folder.js';
import { readLog } from '../run/log.js';
import type { Choices, Settings } from '../settings.js';
import { train } from '../train.js';
import { trialsOf, type Axes, type Trial } from './grid.js';
import { groupByCore, keepClasses, splitTiles, type Split } from './protocol.js';
import { errorPicturePath, readResult, RESULT_VERSION, resultPath } from './results.js';
import type { FinishedTrial, TrialResult } from './results.js';

const PICTURE_SIDE = 448;

export interface ExperimentOptions extends Axes {
  readonly data: string;
  readonly out: string;
  /** The settings of every run. */
  readonly common: Choices;
  readonly test?: string;
  readonly corePattern?: string;
  readonly reading?: ReadOptions;
  /** This process takes every `count`th run, from the `index`th on, counted from 1. */
  readonly shard?: { index: number; count: number };
  readonly onWarning?: (message: string) => void;
}

/** A run that has yet to be trained or tested. */
export interface Job extends Split {
  readonly trial: Trial;
  readonly folder: string;
  readonly choices: Choices;
  readonly draft: Settings;
  readonly stepsTaken: number;
}

export interface Experiment {
  readonly trials: Trial[];
  readonly coreCount: number;
  /** This shard's unfinished runs. */
  readonly jobs: Job[];
}

const folderOf = (out: string, trial: Trial): string => join(out, 'runs', trial.name);

/** Reads the data and checks every run of this shard, so that no mistake shows only hours later. */
export async function planExperiment(options: ExperimentOptions): Promise<Experiment> {
  const { out, reading, shard = { index: 1, count: 1 } } = options;
  const trials = trialsOf(options, options.common);
  const all = await openDataset(options.data, reading);
  const apart = options.test && (await openDataset(options.test, { ...reading, modelClasses: all.classes }));
  [...all.warnings, ...(apart ? apart.warnings : [])].forEach((warning) => options.onWarning?.(warning));

  const jobs: Job[] = [];
  for (const trial of trials.filter((_, index) => index % shard.count === shard.index - 1)) {
    const dataset = keepClasses(all, trial.classes);
    const test = apart ? keepClasses(subset(apart, apart.labelled, []), trial.classes) : undefined;
    const cores = groupByCore(dataset, options.corePattern);
    const split = splitTiles(dataset, cores, trial.tiles, trial.choices.seed, test);
    const folder = folderOf(out, trial);
    // This refuses a run that was begun with other settings or data, whether or not it is finished.
    const { choices, draft } = await planTraining({
      ...trial.choices,
      data: split.training,
      out: folder,
      resume: true,
    });
    const result = await readResult(folder);
    if (result) await refuseOtherTest(folder, result, split.test);
    else
      jobs.push({
        trial,
        folder,
        choices,
        draft,
        stepsTaken: readLog(runPaths(folder).log).length,
        ...split,
      });
  }
  return { trials, jobs, coreCount: groupByCore(all, options.corePattern).size };
}

async function refuseOtherTest(folder: string, result: TrialResult, test: Dataset): Promise<void> {
  const difference = describeDifference(result.testFiles, await fingerprint(test));
  if (!difference) return;
  throw new UserError(
    `${folder} was tested on other images (${difference}). Choose another --out, or delete its result.json to test it again.`,
  );
}

type Callbacks = Pick<TrainOptions, 'onProgress' | 'onWarning' | 'signal' | 'checkpointEvery' | 'reading'>;

/** Trains, or goes on training, and tests. The result is written last, and marks the run as finished. */
export async function runJob(engine: NodeEngine, job: Job, options: Callbacks): Promise<TrialResult> {
  const { trial, folder, training, test } = job;
  const { model } = await train(engine, {
    ...trial.choices,
    ...options,
    data: training,
    out: folder,
    resume: true,
  });

  const drawErrors = async ({ item, image, truth, predicted }: EvaluatedImage): Promise<void> => {
    if (item !== test.labelled[0]) return;
    const scale = Math.min(1, PICTURE_SIDE / Math.max(image.width, image.height));
    await writeImage(
      errorPicturePath(folder),
      await scaleImage(errorOverlay(image, truth, predicted), scale),
    );
  };
  const predictor = new Predictor(engine, model);
  const { overallAccuracy, meanF1, classes } = await evaluate(predictor, test, {
    onImage: drawErrors,
    signal: options.signal,
  }).finally(() => predictor.destroy());

  const result: TrialResult = {
    version: RESULT_VERSION,
    overallAccuracy,
    meanF1,
    classes: classes.map(({ name, recall, precision, f1 }) => ({ name, recall, precision, f1 })),
    trainingTiles: training.labelled.map(({ name }) => name),
    testFiles: await fingerprint(test),
  };
  await writeAtomically(resultPath(folder), `${JSON.stringify(result, null, 2)}\n`);
  return result;
}

/** The trials that have a result, whichever shard made it. */
export async function finishedTrials(out: string, trials: readonly Trial[]): Promise<FinishedTrial[]> {
  const finished: FinishedTrial[] = [];
  for (const trial of trials) {
    const folder = folderOf(out, trial);
    const result = await readResult(folder);
    if (result) finished.push({ trial, folder, result });
  }
  return finished;
}
