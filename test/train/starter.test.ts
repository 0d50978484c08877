// The recipe `best` from the starter, on strokes.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openDataset } from '../../src/data/dataset.js';
import { coloursOf, NORMAL_COLOURS, recolouring } from '../../src/data/prepare.js';
import { drawSection } from '../../src/data/synth/section.js';
import { writeSyntheticDataset } from '../../src/data/synth/write-dataset.js';
import { IGNORE } from '../../src/data/types.js';
import { writeImage, writeMask } from '../../src/data/write.js';
import { createModel } from '../../src/model/model.js';
import { STARTER_WIDTHS } from '../../src/model/nets.js';
import { evaluate } from '../../src/predict/evaluate.js';
import { loadModel, starterPath } from '../../src/predict/model-files.js';
import { Predictor } from '../../src/predict/predictor.js';
import { resolveSettings } from '../../src/train/settings.js';
import { starterFor } from '../../src/train/starter.js';
import { train } from '../../src/train/train.js';
import { scratchFolder } from '../support/cli.js';
import { engine } from '../support/engine.js';
import { newRun } from './support.js';

const SIZE = { width: 128, height: 128 };
const core = drawSection(SIZE);

test('both presets have a starter with borders, in 5 MB together', async () => {
  let bytes = 0;
  for (const family of ['cpu', 'gpu'] as const) {
    const { width, starter } = resolveSettings({}, family);
    expect([starter, STARTER_WIDTHS.includes(width)]).toEqual([true, true]);
    expect(await loadModel(starterPath(width))).toMatchObject({ net: { width }, borders: true });
    bytes += statSync(starterPath(width)).size;
  }
  expect(bytes).toBeLessThan(5e6);
});

test.each([{ starter: false }, { width: 4 }, { model: 'unet' }, { recipe: 'full' }] as const)(
  '%j starts from random weights',
  (choices) => expect(resolveSettings(choices, 'cpu').starter).toBe(false),
);

test('fitted to other colours and to more classes, the starter finds the same grains', async () => {
  const { net } = await loadModel(starterPath());
  const withColours = (colours) => {
    const data = core.image.data.slice();
    recolouring(coloursOf(core.image), colours)(data, 3);
    return { ...SIZE, data };
  };
  const grainsFound = async (classes: string[], colours) => {
    const model = createModel({ net, classes }, await starterFor(net.width, classes.length, colours));
    const predictor = new Predictor(engine, model);
    const { labels } = await predictor.predict(withColours(colours));
    predictor.destroy();
    return labels.data.map((label) => Math.min(1, label));
  };
  const normal = await grainsFound(['a', 'b'], NORMAL_COLOURS);
  const agreement = (other: Uint8Array) =>
    other.filter((label, at) => label === normal[at]).length / other.length;
  expect(agreement(core.labels.data)).toBeGreaterThan(0.8);
  expect(agreement(await grainsFound(['a', 'b', 'c'], NORMAL_COLOURS))).toBeGreaterThan(0.999);
  expect(agreement(await grainsFound(['a', 'b'], { means: [150, 110, 90], deviation: 30 }))).toBeGreaterThan(
    0.9,
  );
});

test('a few strokes and no unlabelled image teach the classes, the borders stay, and bare paste is paste', async () => {
  const [data, test] = [scratchFolder(), scratchFolder()];
  const strokes = core.labels.data.map((label, at) => (Math.floor(at / 128) % 32 === 16 ? label : IGNORE));
  await writeImage(join(data, 'images/core.png'), core.image);
  await writeMask(join(data, 'masks/core.png'), { ...SIZE, data: strokes });
  await writeSyntheticDataset(test, { ...SIZE, cores: 2, tiles: 1, seed: 7, instances: true });

  const said: string[] = [];
  const options = { data, out: newRun(), crop: 32, steps: 60, warmUp: 5 };
  const { model, log } = await train(engine, { ...options, onNotice: (message) => said.push(message) });
  expect(said).toContain('Starting from the starter of width 8.');
  expect(log.at(-1)!.losses.unlabelled).toBeGreaterThan(0);
  const predictor = new Predictor(engine, model);
  const { meanF1, grainF1 } = await evaluate(predictor, await openDataset(test));
  const bare = await predictor.predict(drawSection({ ...SIZE, aggregateShare: 0.01, maxSize: 3 }).image);
  expect(bare.labels.data.filter(Boolean).length / 128 ** 2).toBeLessThan(0.04);
  predictor.destroy();
  expect(model.borders).toBe(true);
  expect(meanF1).toBeGreaterThan(85);
  expect(grainF1).toBeGreaterThan(60);
});
