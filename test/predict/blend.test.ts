import { expect, test } from 'vitest';
import { blendFactors, blendScales, type Painter } from '../../src/predict/blend.js';
import { testImage } from '../model/models.js';

test('the scales end at a small view, and a huge one has a single scale', () => {
  const counts = [20, 100, 2000, 4000].map((side) => blendFactors({ width: side, height: side }).length);
  expect(counts).toEqual([1, 3, 7, 1]);
});

test.each([
  ['guess', 0.5],
  ['find nothing', 0],
])('the scale that is sure decides, where the others %s', async (_, elsewhere) => {
  // Only the view of 50 pixels shows a grain, which fills its upper half.
  const paint: Painter = async ({ image: { width, height } }, canvas) => {
    const plane = new Float32Array(width * height).fill(elsewhere);
    if (width === 50) plane.fill(0.05).fill(0.95, 0, plane.length / 2);
    canvas.paintWhole({ probabilities: plane, depth: plane.map((value) => 1 - value) });
  };
  const { values, factor } = await blendScales({ image: testImage(100, 100) }, paint, { depth: true });
  expect(factor).toBeCloseTo(0.5, 2);
  const ends = [values.probabilities[0], values.probabilities.at(-1), values.depth![0]];
  expect(ends).toEqual([0.95, 0.05, 0.05].map((value) => expect.closeTo(value, 2)));
});
