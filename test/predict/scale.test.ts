import { expect, test } from 'vitest';
import { chooseScale } from '../../src/predict/scale.js';
import { goldenModel } from '../model/models.js';

const plain = { ...goldenModel(), scale: 0.5 };
const [sized, starter] = [
  { ...plain, mmPerPx: 0.4 },
  { ...plain, recipe: 'starter' },
];
const square = (side: number) => ({ width: side, height: side });

test.each([
  ['a model without a pixel size keeps its scale', plain, 1000, { mmPerPx: 0.1 }, 0.5],
  ['one with a pixel size matches it', sized, 1000, { mmPerPx: 0.1 }, 0.25],
  ['unless the image states none', sized, 1000, {}, 0.5],
  ['a given scale wins', sized, 1000, { mmPerPx: 0.1, scale: 2 }, 2],
  ['the starter begins with a small image as it is', starter, 300, {}, 1],
  ['and goes by a known pixel size', starter, 1000, { mmPerPx: 0.1 }, 0.25],
  ['but does not shrink a micrograph to nothing', starter, 300, { mmPerPx: 1e-5 }, 1],
])('%s', (_, model, side, options, scale) => {
  expect(chooseScale(model, square(side), options).scale).toBeCloseTo(scale, 9);
});

test('the starter sees a large scan of unknown pixel size alike at any resolution', () => {
  const [coarse, fine] = [2000, 8000].map((side) => side * chooseScale(starter, square(side)).scale);
  expect(fine).toBeCloseTo(coarse);
  expect(fine).toBeLessThan(1000);
});

test.each([{ mmPerPx: 0 }, { mmPerPx: NaN }, { mmPerPx: 600 }, { mmPerPx: 1e-5 }, { scale: -1 }])(
  '%o is refused',
  (options) => expect(() => chooseScale(sized, square(1000), options)).toThrow(/pixel|scale/),
);
