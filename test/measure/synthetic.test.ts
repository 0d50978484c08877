import { mean } from 'd3-array';
import { expect, test } from 'vitest';
import { drawLayout } from '../../src/data/synth/section.js';
import { gradingOf } from '../../src/measure/grading.js';
import { measureMask } from '../../src/measure/measure.js';
import { shapesOf } from '../../src/measure/shapes.js';

test.each([
  { maxSize: 16, exponent: 0.5, mmPerPx: 0.4 },
  { maxSize: 8, exponent: 0.8, mmPerPx: 0.15 },
])('D50 of touching grains is within 8%% of that of their outlines: %o', (grading) => {
  const errors = [1, 2].map((seed) => {
    const { labels, instances, grains } = drawLayout({
      ...grading,
      seed,
      width: 400,
      height: 400,
      gap: 0,
      aggregateShare: 0.45,
    });
    const outlined = shapesOf(
      { width: 400, height: 400, labels: instances, count: grains.length },
      labels.data,
    );
    return Math.abs(measureMask(labels, { mmPerPx: 1 }).d50! / gradingOf([...outlined], []).d50! - 1);
  });
  expect(mean(errors)).toBeLessThan(0.08);
});

test('every figure of segregation rises with the sinking', () => {
  const [sound, sinking, sunk] = [0, 0.5, 1].map((sinking) => {
    const { labels, mmPerPx } = drawLayout({ seed: 1, width: 300, height: 900, mmPerPx: 0.5, sinking });
    return measureMask(labels, { mmPerPx }).stability;
  });
  expect([sound.verdict, sunk.verdict]).toEqual(['stable', 'segregated']);
  for (const figure of ['segregationIndex', 'sedimentationLimit', 'centreOfMassOffset'] as const) {
    expect(sinking[figure], figure).toBeGreaterThan(sound[figure]!);
    expect(sunk[figure], figure).toBeGreaterThan(sinking[figure]!);
  }
});
