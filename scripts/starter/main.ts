// `npm run starter`: trains the models in models/ on drawn images alone. docs/method.md describes it.
// Each stage is kept in the folder `starter-stages`, and a stage that is there is not trained again.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { range } from 'd3-array';
import { NORMAL_COLOURS } from '../../src/data/prepare.js';
import { ImageStore } from '../../src/data/sampling/store.js';
import { toStoredImage } from '../../src/data/sampling/stored-image.js';
import { drawWild } from '../../src/data/synth/wild/wild.js';
import { input } from '../../src/engine/sources.js';
import type { Tensor } from '../../src/engine/tensor.js';
import { gradients } from '../../src/kernels/gradients.js';
import { createModel, weightValues, type Model } from '../../src/model/model.js';
import { openEngine } from '../../src/platform/open-engine.js';
import { loadModel, saveModel, STARTER, starterPath } from '../../src/predict/model-files.js';
import { BEST, currentBest } from '../../src/train/best-recipe.js';
import { startFrom } from '../../src/train/init.js';
import { Lessons } from '../../src/train/lessons.js';
import { Schedule } from '../../src/train/schedule.js';
import { resolveSettings } from '../../src/train/settings.js';
import { Learner } from '../../src/train/step/learner.js';
import { muonUpdates, suitsMuon } from './muon.js';
import { widened } from './widen.js';

const FOLDER = 'starter-stages';
const IMAGES = { count: 2500, width: 144, height: 144 };
/** Small crops teach edges cheaply, and larger ones then teach large grains. `rate` is Adam's. */
const STAGES = [
  { width: 8, crop: 64, batch: 12, steps: 6000, rate: 0.006 },
  { width: 8, crop: 112, batch: 6, steps: 5000, rate: 0.003 },
  { width: 16, crop: 112, batch: 6, steps: 2000, rate: 0.002 },
];
const MUON_RATE = 4;
const REPORT_STEPS = 250;

function drawImages(): ImageStore {
  const store = new ImageStore(2);
  for (const index of range(IMAGES.count)) {
    const { image, numbers, labels } = drawWild(IMAGES, 'starter', index);
    store.labelled.push(toStoredImage(image, { labels, grains: numbers }, NORMAL_COLOURS));
  }
  return store;
}

async function trainStage(seed: number, before?: Model): Promise<Model> {
  const best = { borders: BEST.borders, decay: 0.01, jitter: 0.35, plainShare: 0 };
  const choices = { ...STAGES[seed], seed, starter: false, normalise: true, unlabelledWeight: 0, best };
  const settings = resolveSettings(choices, engine.target.family);
  const learner = new Learner(engine, { settings, classCount: 2 });
  const lessons = new Lessons((images ??= drawImages()), settings, currentBest(settings)!);
  const feed = { batchAt: (step: number) => lessons.cut(lessons.plan(step)) };
  if (before) {
    const weights = before.net.width < settings.width ? widened(before) : weightValues(before);
    await startFrom(engine, learner, weights, feed);
  }

  const step = learner.record(0, (loss, adam) => {
    const weights = learner.weights.entries().map(([, weight]) => weight);
    const found = gradients(loss, weights);
    const pairs = weights.flatMap((weight, k): [Tensor, Tensor][] =>
      suitsMuon(weight) ? [[weight, found[k]!]] : [],
    );
    const others = found.map((gradient, k) => (suitsMuon(weights[k]) ? undefined : gradient));
    return [...muonUpdates(pairs, input('muonRate', [1])), ...adam.updates(others)];
  });
  const program = await engine.compile(step);
  const schedule = new Schedule(settings);
  let total = 0;
  for (const index of range(settings.steps)) {
    const rate = schedule.rate(index);
    const inputs = learner.inputs(index, feed.batchAt(index), rate);
    total += (await program.run({ ...inputs, muonRate: Float32Array.of(MUON_RATE * rate) })).supervised[0];
    if ((index + 1) % REPORT_STEPS > 0) continue;
    console.log(`stage ${seed + 1}, step ${index + 1}: loss ${(total / REPORT_STEPS).toFixed(3)}`);
    total = 0;
  }
  const weights = await learner.layers.plainWeights(engine);
  program.destroy();
  learner.destroy();
  return createModel({ net: learner.net, scale: 0.5, normalise: true, recipe: STARTER }, weights);
}

const engine = await openEngine({ smallSteps: true });
let images: ImageStore | undefined;
let model: Model | undefined;
for (const [index, { width }] of STAGES.entries()) {
  const path = join(FOLDER, `${index + 1}.safetensors`);
  if (!existsSync(path)) await saveModel(path, await trainStage(index, model));
  model = await loadModel(path);
  await saveModel(starterPath(width), model);
}
engine.destroy();
