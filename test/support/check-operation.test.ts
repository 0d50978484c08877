// The checks themselves must be able to fail.
import { expect, test } from 'vitest';
import { stopGradient } from '../../src/engine/autodiff.js';
import { add, scale } from '../../src/kernels/arithmetic.js';
import * as reference from '../../src/testing/reference/elementwise.js';
import { checkCase } from './check-operation.js';
import { assertClose } from './compare.js';
import { sample } from './samples.js';

test.each([
  ['a NaN in the result', [1, NaN], [1, 2]],
  ['a NaN in the reference', [1, 2], [1, NaN]],
  ['a NaN in both', [NaN], [NaN]],
  ['an infinity in the reference', [5, Infinity], [1, Infinity]],
  ['a missing element', [1], [1, 0]],
  ['nothing', [], []],
  ['anything but zero where all is zero', [1e-30], [0]],
  ['an error just above the tolerance', [100, 0.011], [100, 0]],
])('a comparison fails on %s', (_, actual, expected) => {
  expect(() => assertClose(actual, expected, 'The sum', 1e-4)).toThrow('The sum');
});

test('a comparison is relative to the largest expected entry', () => {
  expect(() => assertClose([100, 0.009], [100, 0], 'The sum', 1e-4)).not.toThrow();
});

const args = [sample([2, 3, 4, 5]), 2];

test('a wrong output fails', async () => {
  await expect(checkCase((x) => scale(x, 2.001), reference.scale, args)).rejects.toThrow('The output');
});

test('a wrong gradient fails', async () => {
  const halfGradient = (x) => add(x, stopGradient(x));
  await expect(checkCase(halfGradient, reference.scale, args)).rejects.toThrow(
    'argument 0, with the defaults',
  );
});

test('a reference whose gradient is wrong in one element fails', async () => {
  const backward = (gradient, x, factor) => {
    const [result] = reference.scale.backward!(gradient, x, factor);
    result!.values[7] += 0.01;
    return [result];
  };
  await expect(checkCase(scale, { ...reference.scale, backward }, args)).rejects.toThrow(
    'finite differences',
  );
});
