import { polygonArea } from 'd3-polygon';
import { describe, expect, test } from 'vitest';
import { continueSpecimen } from '../../src/data/continue-specimen.js';
import { scaleImage, scaleLabels } from '../../src/data/prepare.js';
import { findSpecimen } from '../../src/data/specimen.js';
import { drawSection } from '../../src/data/synth/section.js';
import { disc, onLid, type Scene } from './lids.js';

const core = drawSection({ seed: 3, width: 200, height: 200 }).image;

function overlap(one: Uint8Array, other: Uint8Array) {
  const count = (holds: (at: number) => unknown) => one.filter((_, at) => holds(at)).length;
  return count((at) => one[at] && other[at]) / count((at) => one[at] || other[at]);
}

describe('findSpecimen', () => {
  test.each<[string, Scene]>([
    ['a rectangle on a white lid', {}],
    ['a rectangle on a black lid', { level: 12 }],
    ['a tilted one', { degrees: 12 }],
    ['a disc', { shape: disc }],
    ['a disc on a dark, noisy lid', { shape: disc, level: 40, noise: 5 }],
    ["one in the scanner's corner", { margins: [0, 0, 60, 40] }],
    ['one with a shadow, in uneven light', { shadow: 8, shading: 25 }],
    ['one beside a ruler, in a JPEG', { ruler: true, jpeg: 70 }],
  ])('finds %s', async (_, scene) => {
    const { image, mask } = await onLid(core, scene);
    const found = (await findSpecimen(image))!;
    expect(found.lid).toBe((scene.level ?? 245) > 128 ? 'light' : 'dark');
    expect(overlap(found.mask, mask)).toBeGreaterThan(0.97);
    expect(found.share).toBeCloseTo(mask.filter(Boolean).length / mask.length, 1);
    expect(polygonArea(found.outline)).toBeCloseTo(found.share * mask.length);
  });

  test('takes no lid along at a high resolution', async () => {
    const { image, mask } = await onLid(core);
    const found = (await findSpecimen(await scaleImage(image, 5)))!;
    const truth = scaleLabels({ ...image, data: mask }, 5).data;
    expect(overlap(found.mask, truth)).toBeGreaterThan(0.97);
    expect(found.mask.some((inside, at) => inside && !truth[at])).toBe(false);
  });

  test('leaves whole what is all concrete, blank, tiny, or loose grains on a plain ground', async () => {
    const { image, labels } = drawSection({ seed: 4, aggregateShare: 0.2 });
    const loose = {
      ...image,
      data: image.data.map((value, at) => (labels.data[Math.floor(at / 3)] ? value : 250)),
    };
    const blank = { ...core, data: core.data.map(() => 255) };
    for (const scan of [core, image, loose, blank, await scaleImage(core, 0.01)]) {
      expect(await findSpecimen(scan)).toBeUndefined();
    }
  });
});

describe('continueSpecimen', () => {
  test('mirrors the specimen at the pixels within its rim', () => {
    const levels = [255, 255, 200, 10, 20, 30, 40, 200, 255];
    const image = {
      width: 9,
      height: 1,
      data: Uint8Array.from(levels.flatMap((level) => [level, level, level])),
    };
    const { data } = continueSpecimen(
      image,
      Uint8Array.from(levels, (level) => Number(level < 255)),
    );
    expect([...data.filter((_, at) => at % 3 === 0)]).toEqual([40, 30, 20, 10, 20, 30, 40, 30, 20]);
  });

  test('leaves nothing that depends on the lid', async () => {
    const scenes = await Promise.all([0, 255].map((level) => onLid(core, { level, shape: disc })));
    const [dark, light] = scenes.map(({ image, mask }) => Buffer.from(continueSpecimen(image, mask).data));
    expect(dark.equals(light)).toBe(true);
  });
});
