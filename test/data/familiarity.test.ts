import { expect, test } from 'vitest';
import { judgeFamiliarity, MaterialSummary } from '../../src/data/familiarity.js';
import { scaleImage } from '../../src/data/prepare.js';
import { drawSection } from '../../src/data/synth/section.js';
import type { RgbImage } from '../../src/data/types.js';
import { testImage } from '../model/models.js';

const core = (seed: number, options = {}) => drawSection({ seed, width: 160, height: 160, ...options }).image;
const summary = new MaterialSummary().add(core(1)).add(core(2)).encode();
const recoloured = (image: RgbImage, change: (value: number, at: number) => number) => ({
  ...image,
  data: image.data.map(change),
});

test('other cores of the kind are familiar, however mixed, lit and scanned', async () => {
  const cores = [
    core(3, { aggregateShare: 0.15 }),
    core(4, { maxSize: 32, sinking: 1 }),
    recoloured(core(5), (value) => 0.8 * value),
    await scaleImage(core(6, { width: 400, height: 400, mmPerPx: 0.1 }), 0.25),
  ];
  expect(cores.map((image) => judgeFamiliarity(summary, image)?.unfamiliar)).toEqual(cores.map(() => false));
});

test('other colours and other textures are not', () => {
  const image = core(3);
  const others = [
    recoloured(image, (value, at) => (at % 3 === 1 ? 0.7 * value : value)),
    recoloured(image, (_, at) => [152, 150, 143][at % 3]),
    testImage(100, 100),
    testImage(9, 5),
  ];
  expect(others.map((other) => judgeFamiliarity(summary, other)?.unfamiliar)).toEqual(others.map(() => true));
});

test('the map shows where, and what a mask leaves out counts on neither side', () => {
  const other = testImage(160, 160);
  const image = recoloured(core(3), (value, at) => (at < 3 * 160 * 80 ? value : other.data[at]));
  const { share, map } = judgeFamiliarity(summary, image)!;
  expect(share).toBe(map.data.filter(Boolean).length / 100);
  expect([map.width, map.height]).toEqual([10, 10]);
  expect(map.data.slice(0, 40).filter(Boolean).length).toBeLessThan(6);
  expect(map.data.slice(60)).not.toContain(0);

  const upper = new Uint8Array(160 * 160).fill(1, 0, 160 * 80);
  expect(judgeFamiliarity(summary, image, upper)!.share).toBeLessThan(0.15);
  expect(judgeFamiliarity(new MaterialSummary().add(image).encode(), other)!.unfamiliar).toBe(false);
  expect(judgeFamiliarity(new MaterialSummary().add(image, upper).encode(), other)!.unfamiliar).toBe(true);
});

test('a summary is small, and one that is missing, empty, damaged or of a later version says nothing', () => {
  expect(summary.length).toBeLessThan(4000);
  for (const unread of [undefined, new MaterialSummary().encode(), summary.slice(0, 50), `9${summary}`]) {
    expect(judgeFamiliarity(unread, core(1))).toBeNull();
  }
});
