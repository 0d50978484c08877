import { expect, test } from 'vitest';
import { drawLayout, drawSection } from '../../src/data/synth/section.js';

/** The largest deviation of a third's coarse area from the mean of the three. */
function zoneDeviation(options) {
  const { instances, grains } = drawLayout({ width: 300, height: 900, mmPerPx: 0.5, ...options });
  const zones = [0, 0, 0];
  instances.forEach((number, at) => {
    if (number > 0 && grains[number - 1].size >= 6.5) zones[Math.floor((3 * at) / instances.length)]++;
  });
  const mean = (zones[0] + zones[1] + zones[2]) / 3;
  return Math.max(...zones.map((area) => Math.abs(area / mean - 1)));
}

test.each([1, 2, 3])('sinking segregates core %i, and nothing else does', (seed) => {
  expect(zoneDeviation({ seed })).toBeLessThan(0.15);
  expect(zoneDeviation({ seed, sinking: 0.8 })).toBeGreaterThan(0.6);
});

test('the grain list, the instances and the labels agree', () => {
  const { instances, grains, labels } = drawLayout({ voids: true });
  const areas = grains.map(() => 0);
  for (const number of instances) if (number > 0) areas[number - 1]++;
  expect(areas).toEqual(grains.map(({ area }) => area));
  expect(labels.data.every((label, at) => (label === 1) === instances[at] > 0)).toBe(true);
  const share = (index) => labels.data.filter((label) => label === index).length / instances.length;
  expect(share(1)).toBeCloseTo(0.36, 2);
  expect(share(2)).toBeCloseTo(0.03, 2);
});

test('grains touch only when asked to', () => {
  const contacts = (gap) =>
    drawLayout({ gap }).instances.filter(
      (number, at, all) => at % 256 && number && all[at - 1] && all[at - 1] !== number,
    ).length;
  expect(contacts(1)).toBe(0);
  expect(contacts(-0.4)).toBeGreaterThan(50);
});

test('the seed decides the picture', () => {
  const draw = (seed) => drawSection({ seed, width: 48, height: 32 }).image.data;
  expect(draw(1)).toEqual(draw(1));
  expect(draw(1)).not.toEqual(draw(2));
});
