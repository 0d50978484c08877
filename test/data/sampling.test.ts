import { expect, test } from 'vitest';
import { openDataset } from '../../src/data/dataset.js';
import { normaliseImage } from '../../src/data/prepare.js';
import { classShareStatistics, LEAST_SIGMA } from '../../src/data/sampling/class-shares.js';
import { jitterColours } from '../../src/data/sampling/jitter.js';
import { Sampler } from '../../src/data/sampling/sampler.js';
import { ImageStore } from '../../src/data/sampling/store.js';
import { IGNORE } from '../../src/data/types.js';
import { BINARY, datasetWith, folderWith, GRAINS, png } from './drawing.js';

const mask = png(BINARY, [0, 255]);
const dataset = await openDataset(await datasetWith(mask, mask));
const store = await ImageStore.load(dataset, { scale: 1 });

test.each([8, 32])('batches of crop %i depend on seed and step, not on order or storage', async (crop) => {
  const spilled = await ImageStore.load(dataset, { scale: 1, memoryBytes: 0 });
  const settings = { seed: 1, crop, batch: 4, flips: true, jitter: 0.3 };
  const [first, second] = [new Sampler(store, settings), new Sampler(spilled, settings)];
  const other = second.labelled(8);
  expect(second.labelled(7)).toEqual(first.labelled(7));
  expect(other).not.toEqual(first.labelled(7));
  expect(other).not.toEqual(new Sampler(store, { ...settings, seed: 2 }).labelled(8));
  expect(other.images.filter((byte, at) => at % 4 === 3 && byte !== 0)).toHaveLength(0);
  spilled.close();
});

test('labels stay on their pixels through flips', () => {
  const { images, labels } = new Sampler(store, { seed: 1, crop: 24, batch: 32, flips: true }).labelled(0);
  expect(labels.filter((label, at) => label !== Number(images[4 * at] > 105))).toHaveLength(0);
});

test('jitter scales contrast about the mean, then brightness, then saturation about the grey', () => {
  const factors = [0.5, 1.5, 0.5];
  const crop = Uint8Array.of(80, 80, 80, 0, 160, 100, 115, 0);
  jitterColours(crop, 0.5, { between: () => factors.shift() });
  // The greys are 80 and 120, so the tones become 35 and (95, 50, 61), whose grey is 65.
  expect([...crop]).toEqual([35, 35, 35, 0, 80, 58, 63, 0]);
});

test('an image smaller than the crop is padded with ignored pixels, in all eight positions', () => {
  const sampler = new Sampler(store, { seed: 1, crop: 64, batch: 1, flips: true });
  const crops = Array.from({ length: 60 }, (_, step) => sampler.labelled(step).labels);
  expect(new Set(crops.map((labels) => labels.filter((label) => label !== IGNORE).length))).toEqual(
    new Set([2400]),
  );
  expect(new Set(crops.map(String)).size).toBe(8);
});

test('every crop of a partly painted mask holds paint, and only paint is counted', async () => {
  const partly = await openDataset(await datasetWith(png(GRAINS, [9, 0, 9, 9, 9, 9, 255])), { ignore: '9' });
  const sparse = await ImageStore.load(partly, { scale: 1 });
  const sampler = new Sampler(sparse, { seed: 1, crop: 4, batch: 1 });
  for (let step = 0; step < 50; step++) expect(Math.min(...sampler.labelled(step).labels)).toBeLessThan(2);
  const { mu, sigma } = classShareStatistics(sparse, 4);
  expect(mu[1]).toBeCloseTo(0.5, 1);
  expect(sigma[1]).toBeCloseTo(0.5, 1);
});

test('a single window has the floor as its sigma', () => {
  const { mu, sigma } = classShareStatistics(store, 64);
  expect(mu[1]).toBeCloseTo(0.36, 6);
  expect(sigma).toEqual([LEAST_SIGMA, LEAST_SIGMA]);
});

test('the strong view holds the next crop inside its box', async () => {
  const folder = await folderWith({
    'images/a.png': mask,
    'masks/a.png': mask,
    'unlabelled/b.png': png(GRAINS, [9, 40, 70, 100, 130, 160, 190]),
  });
  const sampler = new Sampler(await ImageStore.load(await openDataset(folder), { scale: 0.5 }), {
    seed: 1,
    crop: 16,
    batch: 3,
  });
  const { weak, strong, boxes } = sampler.weakAndStrong(5, { jitter: 0, pastedShare: 0.25 });
  expect(boxes.filter(Boolean)).toHaveLength(3 * 64);
  expect(strong).toEqual(
    weak.map((byte, at) => (boxes[at >> 2] ? weak[(at + 4 * 256) % weak.length] : byte)),
  );
  const jittered = sampler.weakAndStrong(5, { jitter: 0.5, pastedShare: 0 });
  expect(jittered.weak).toEqual(weak);
  expect(jittered.strong).not.toEqual(weak);
});

test('normalising gives mean 0.5 and deviation 0.17', () => {
  const image = { width: 2, height: 1, data: Uint8Array.of(10, 60, 110, 50, 100, 150) };
  normaliseImage(image);
  expect([...image.data]).toEqual([84, 84, 84, 171, 171, 171]);
});
