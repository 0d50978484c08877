// What users wait for: `train` and prediction. Each build runs in processes of its own, and the builds take turns.
import { join } from 'node:path';
import { max, pairs, sum } from 'd3-array';
import { BEST } from '../../src/train/best-recipe.js';
import { interleave, spreadOf, type Spread } from '../../src/tune/timing.js';
import type { Build } from '../builds.js';
import { runChild, withTypeScript } from '../child.js';
import type { PredictionTask } from '../children/prediction.js';
import type { TrainingRun, TrainingTask } from '../children/training.js';
import type { Context } from '../context.js';
import { LARGE, PAPER, SMALL, stepName, syntheticData, type Recipe, type Size } from '../workloads.js';

export interface WaitRow {
  readonly name: string;
  readonly build: Build['name'];
  readonly milliseconds: Spread;
  /** Of a training step. */
  readonly step?: { readonly flops: number; readonly deviceBytes: number; readonly peakProcessBytes: number };
  /** Of a prediction. */
  readonly megapixels?: number;
}

type Timing = Pick<TrainingTask, 'warmUp' | 'block' | 'seconds'>;
type Prediction = Pick<PredictionTask, 'net' | 'width' | 'image'>;

/** A shared host can halve its speed for a minute. With fewer turns, that would decide a ratio. */
const ROUNDS = 5;

export const trainName = (recipe: Recipe, size: Size): string =>
  `${stepName(recipe, size)}, as train runs it`;
export const HEADLINE = trainName('base', SMALL);
export const PAPER_SIZE = trainName('full', PAPER);

/** `train` keeps a step in flight, so its losses arrive unevenly. A block of `best` holds one teacher's round. */
const TRAININGS: [Recipe, Size, Timing][] = [
  ['base', SMALL, { warmUp: 10, block: 10, seconds: 3 }],
  ['best', SMALL, { warmUp: 2, block: BEST.roundSteps, seconds: 8 }],
  ['full', LARGE, { warmUp: 1, block: 2, seconds: 3 }],
];

const square = (side: number): Prediction['image'] => ({ width: side, height: side });
export const PREDICTIONS = {
  narrow: { net: 'rsnet', width: 8, image: square(1024) },
  scan: { net: 'rsnet', width: 8, image: square(2048) },
  wide: { net: 'rsnet', width: 32, image: square(448) },
  unet: { net: 'unet', width: 8, image: square(448) },
} as const satisfies Record<string, Prediction>;

export function predictionName({ net, width, image }: Prediction): string {
  return `${net} w${width} ${image.width}x${image.height}`;
}

export async function runTraining(
  context: Context,
  build: Build,
  task: Omit<TrainingTask, 'root' | 'adapter' | 'options'> & {
    adapter?: string;
    options: Omit<TrainingTask['options'], 'data' | 'out'>;
  },
  env?: Record<string, string>,
): Promise<TrainingRun> {
  const folders = { data: await syntheticData(context.scratch), out: join(context.scratch, 'run') };
  const fromStart = (task.options.recipe ?? 'best') === 'best' && task.options.preset !== 'paper';
  const options = {
    ...folders,
    scale: 1,
    ...(fromStart && { best: { unlabelledFrom: 0 } }),
    ...task.options,
  };
  const whole: TrainingTask = { root: build.root, adapter: context.adapter.kind, ...task, options };
  return runChild(process.execPath, withTypeScript('children/training.ts', JSON.stringify(whole)), { env });
}

export function runPrediction(
  context: Context,
  build: Build,
  task: Prediction,
  seconds: number,
): Promise<number[]> {
  const whole: PredictionTask = { root: build.root, adapter: context.adapter.kind, seconds, ...task };
  return runChild(process.execPath, withTypeScript('children/prediction.ts', JSON.stringify(whole)));
}

/** The mean time of a step in each block. */
export function blockTimes({ marks }: TrainingRun, block: number): number[] {
  return pairs(
    marks.filter((_, step) => step % block === 0),
    (from, to) => (to - from) / block,
  );
}

async function trainingRows(
  context: Context,
  [recipe, size, timing]: (typeof TRAININGS)[number],
  rounds: number,
  steps: number,
): Promise<WaitRow[]> {
  const task = { ...timing, seconds: context.seconds(timing.seconds), options: { recipe, ...size, steps } };
  const runs = await interleave(
    context.builds.map((build) => () => runTraining(context, build, task)),
    rounds,
  );
  return runs.map((ofBuild, index) => ({
    name: trainName(recipe, size),
    build: context.builds[index].name,
    milliseconds: spreadOf(ofBuild.flatMap((run) => blockTimes(run, timing.block))),
    step: {
      flops: sum(ofBuild[0].dispatches, ({ flops }) => flops),
      deviceBytes: ofBuild[0].deviceBytes,
      peakProcessBytes: max(ofBuild, ({ peakProcessBytes }) => peakProcessBytes)!,
    },
  }));
}

export async function measureWaits(context: Context): Promise<WaitRow[]> {
  const rows: WaitRow[] = [];
  for (const training of TRAININGS) {
    if (!context.begins('steps', trainName(training[0], training[1]))) continue;
    rows.push(...(await trainingRows(context, training, ROUNDS, 100_000)));
  }
  for (const prediction of Object.values(PREDICTIONS)) {
    const name = predictionName(prediction);
    if (!context.begins('inference', name)) continue;
    const runs = await interleave(
      context.builds.map((build) => () => runPrediction(context, build, prediction, context.seconds(1.5))),
      ROUNDS,
    );
    const megapixels = (prediction.image.width * prediction.image.height) / 1e6;
    context.builds.forEach((build, index) =>
      rows.push({ name, build: build.name, milliseconds: spreadOf(runs[index].flat()), megapixels }),
    );
  }
  if (context.beginsSlow('scale', 'paper size')) {
    rows.push(...(await trainingRows(context, ['full', PAPER, { warmUp: 1, block: 1, seconds: 0 }], 1, 2)));
  }
  return rows;
}
