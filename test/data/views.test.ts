import { expect, test } from 'vitest';
import { depthOf } from '../../src/data/depth.js';
import { Random } from '../../src/data/random.js';
import { ImageStore } from '../../src/data/sampling/store.js';
import { toStoredImage } from '../../src/data/sampling/stored-image.js';
import { cutView, ofBackground, planView } from '../../src/data/sampling/views.js';
import { drawLayout } from '../../src/data/synth/section.js';
import { drawWild } from '../../src/data/synth/wild/wild.js';
import { IGNORE } from '../../src/data/types.js';

const size = { width: 60, height: 40 };
const layout = drawLayout({ ...size, mmPerPx: 1 });
const [labels, numbers] = [layout.labels.data, Uint32Array.from(layout.instances)];
const picture = {
  ...size,
  data: new Uint8Array(3 * labels.length).map((_, at) => 200 * labels[(at / 3) | 0]),
};

function crop(image, side: number, warped: number, seed: number, store = new ImageStore(2)) {
  const [labels, depths] = [new Uint8Array(side * side), new Uint8Array(side * side)];
  const target = { side, rgba: new Uint8ClampedArray(4 * side * side), labels, depths };
  cutView(store, planView(image, side, { jitter: 0, warped, noise: 0 }, new Random(seed)), target);
  return target;
}

test('colours, labels and depths stay together, turned or zoomed, in a crop larger than the image too', () => {
  const image = toStoredImage(picture, { labels, grains: numbers });
  for (let seed = 0; seed < 40; seed++) {
    const warped = seed % 2;
    const cut = crop(image, seed % 4 < 2 ? 32 : 64, warped, seed);
    // A pixel's nearest neighbour has at least a quarter of the weight in its colour.
    const tolerance = warped ? 151 : 0;
    const apart = cut.labels.some((label, at) => Math.abs(cut.rgba[4 * at] - 200 * label) > tolerance);
    expect([apart, cut.labels.includes(0), cut.labels.includes(1)]).toEqual([false, true, true]);
    expect(cut.depths.map((depth) => Math.min(1, depth))).toEqual(cut.labels);
  }
});

test('an image in the temporary file gives the same crops', () => {
  const [image, store] = [toStoredImage(picture, { labels }), new ImageStore(2, 0)];
  const spilled = store.keep(image);
  expect(spilled.pixels).toBeTypeOf('number');
  for (let seed = 0; seed < 10; seed++)
    expect(crop(spilled, 12, 0.5, seed, store)).toEqual(crop(image, 12, 0.5, seed));
  store.close();
});

test("depth falls between grains that touch, and not at the image's edge", () => {
  const row = Uint32Array.of(1, 1, 1, 2, 2, 2, 0);
  expect([...depthOf(row, { width: 7, height: 1 })]).toEqual([254, 152, 51, 85, 254, 85, 0]);
});

test('strokes give no depth, and leave the rest to the teacher', () => {
  const strokes = labels.map((label, at) => (at < 120 ? label : IGNORE));
  const stored = toStoredImage(picture, { labels: strokes, grains: numbers });
  expect(stored).toMatchObject({ weight: 120, unpainted: 2280, depth: undefined });
});

test('wild images differ by their key alone', () => {
  expect(drawWild(size, 3).image).toEqual(drawWild(size, 3).image);
  expect(drawWild(size, 4).image).not.toEqual(drawWild(size, 3).image);
});

test('a patch of background fills a whole crop, and an image without one keeps its view', () => {
  const store = new ImageStore(2);
  const viewOf = (labels: Uint8Array) =>
    planView(toStoredImage(picture, { labels }), 32, { jitter: 0, warped: 1, noise: 0 }, new Random(1));
  const sparse = viewOf(labels.map((_, at) => Number(at % 60 === 30)));
  const target = {
    side: 32,
    rgba: new Uint8ClampedArray(4096),
    labels: new Uint8Array(1024),
    depths: new Uint8Array(1024),
  };
  cutView(store, sparse, target);
  expect(target.labels).toContain(1);
  cutView(store, ofBackground(store, sparse, true, new Random(2)), target);
  expect(new Set(target.labels)).toEqual(new Set([0]));

  const full = viewOf(labels.map(() => 1));
  expect(ofBackground(store, full, true, new Random(2))).toBe(full);
});
