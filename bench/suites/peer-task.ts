// The tasks that the peers are set, and our own run of each.
import { drawSection } from '../../src/data/synth/section.js';
import { DEEPEST } from '../../src/data/depth.js';
import { IGNORE, type RgbImage } from '../../src/data/types.js';
import type { Shape } from '../../src/engine/tensor.js';
import { createNet } from '../../src/model/nets.js';
import { exportOnnx } from '../../src/model/onnx/export.js';
import { isSmallStep } from '../../src/platform/open-engine.js';
import { Predictor } from '../../src/predict/predictor.js';
import { cropCounts, currentBest } from '../../src/train/best-recipe.js';
import type { Settings } from '../../src/train/settings.js';
import type { Batch } from '../../src/train/step/batch.js';
import { untrainedModel } from '../../src/tune/untrained.js';
import { VERSION } from '../../src/version.js';
import { wallMilliseconds, type Context } from '../context.js';
import { newLearner, RATE, SMALL } from '../workloads.js';
import type { PREDICTIONS } from './waits.js';

/** In PyTorch's layouts. The values are f32, in base 64. */
type JsonTensor = { shape: Shape; values: string };

export interface PeerTask {
  readonly adapter: string;
  readonly weights: Record<string, JsonTensor>;
  readonly images: JsonTensor;
  /**
   * For training. The loss sums over the pixels: `squares` times the squared error against `labels`, `logs`
   * times the cross-entropy against them, and `depthLogs` times that of the borders' output against `depths`.
   */
  readonly maps?: Record<string, JsonTensor>;
  readonly rate?: number;
  /** For prediction: the model in base 64, and which of the probabilities are printed. */
  readonly onnx?: string;
  readonly everyNth?: number;
  /** A peer runs at least this often, and goes on for this long after the first time. */
  readonly leastRuns: number;
  readonly seconds: number;
}

/** What a peer prints: the time of each run, and each step's loss or some of the probabilities. */
export interface PeerRun {
  readonly version: string;
  readonly values: number[];
  readonly milliseconds: number[];
}

export interface Contest {
  readonly task: PeerTask;
  readonly ours: PeerRun;
}

/** A prime, so that the pixels which are compared lie in every column. */
const EVERY_NTH = 97;

const base64 = (bytes: Uint8Array): string => Buffer.from(bytes).toString('base64');

function encode(shape: Shape, values: ArrayLike<number>): JsonTensor {
  return { shape, values: base64(new Uint8Array(Float32Array.from(values).buffer)) };
}

/** The image cut into squares from the top down, as planes of floats. */
function planesOf({ width, height, data }: RgbImage): JsonTensor {
  const area = width ** 2;
  const planes = new Float32Array(data.length).map((_, at) => {
    const plane = Math.floor(at / area);
    return data[3 * (Math.floor(plane / 3) * area + (at % area)) + (plane % 3)] / 255;
  });
  return encode([height / width, 3, width, width], planes);
}

async function timeRuns(
  { leastRuns, seconds }: PeerTask,
  run: (count: number) => Promise<unknown>,
): Promise<number[]> {
  const milliseconds = [await wallMilliseconds(() => run(0))];
  const end = performance.now() + 1000 * seconds;
  while (milliseconds.length < leastRuns || performance.now() < end) {
    milliseconds.push(await wallMilliseconds(() => run(milliseconds.length)));
  }
  return milliseconds;
}

/** One batch of a synthetic section: as we take it, and with each pixel's share of the loss worked out. */
function drawBatch(settings: Settings): { batch: Batch } & Pick<PeerTask, 'images' | 'maps'> {
  const { crop, unlabelledWeight } = settings;
  const best = currentBest(settings);
  const counts = cropCounts(settings);
  const { image, labels: truth } = drawSection({ width: crop, height: counts.all * crop });
  const [labelled, guessed] = [counts.labelled, counts.guessed].map((n) => n * crop ** 2);
  const kindOf = (at: number): number => Number(at >= labelled) + Number(at >= labelled + guessed);
  const [labels, guesses] = [0, 1].map((kind) =>
    truth.data.map((label, at) => (kindOf(at) === kind ? label : IGNORE)),
  );
  const depths = truth.data.map((label, at) => label * (at % DEEPEST));
  const images = new Uint8Array(4 * depths.length).map((_, at) => image.data[3 * (at >> 2) + (at % 4)]);

  const map = (value: (label: number, at: number) => number): JsonTensor =>
    encode([counts.all, 1, crop, crop], Float32Array.from(truth.data, value));
  const classPixels = [0, 1].map((label) => labels.filter((each) => each === label).length);
  const maps = {
    labels: map((label) => label),
    squares: map((label, at) => (kindOf(at) === 0 ? 1 / classPixels[label] : 0)),
    ...(best && {
      logs: map((_, at) => [best.crossEntropy / labelled, unlabelledWeight / guessed, 0][kindOf(at)]),
      depths: map((_, at) => depths[at] / DEEPEST),
      depthLogs: map(() => best.borders / labelled),
    }),
  };
  return { batch: { images, labels, guesses, depths }, images: planesOf(image), maps };
}

export function trainingContest(context: Context, recipe: 'base' | 'best'): Promise<Contest> {
  return context.withEngine({ smallSteps: isSmallStep(SMALL) }, async (engine) => {
    const learner = newLearner(engine, recipe, SMALL);
    const { batch, ...tensors } = drawBatch(learner.settings);
    const weights = [...(await engine.read(learner.weights))].map(([name, values]) => [
      name,
      encode(learner.weights.get(name).shape, values),
    ]);
    const task: PeerTask = {
      adapter: context.adapter.kind,
      weights: Object.fromEntries(weights),
      ...tensors,
      rate: RATE,
      leastRuns: 4,
      seconds: context.seconds(2),
    };
    const values: number[] = [];
    const milliseconds = await timeRuns(task, async (step) => {
      const program = await learner.programFor(step);
      values.push((await program.run(learner.inputs(step, batch, RATE))).loss[0]);
    });
    return { task, ours: { version: VERSION, values, milliseconds } };
  });
}

export function predictionContest(
  context: Context,
  { net, width, image: size }: (typeof PREDICTIONS)['narrow' | 'wide'],
): Promise<Contest> {
  return context.withEngine({}, async (engine) => {
    const model = await untrainedModel(engine, createNet(net, width));
    const { image } = drawSection(size);
    const weights = [...model.weights].map(([name, { shape, values }]) => [name, encode(shape, values)]);
    const task: PeerTask = {
      adapter: context.adapter.kind,
      weights: Object.fromEntries(weights),
      images: planesOf(image),
      onnx: base64(exportOnnx(model)),
      everyNth: EVERY_NTH,
      leastRuns: 3,
      seconds: context.seconds(2),
    };
    const predictor = new Predictor(engine, model);
    const milliseconds = await timeRuns(task, () => predictor.predict(image));
    const { probabilities } = await predictor.predict(image, { probabilities: true });
    const values = [...probabilities![0].filter((_, at) => at % EVERY_NTH === 0)].map((byte) => byte / 255);
    return { task, ours: { version: VERSION, values, milliseconds } };
  });
}
