// The checks themselves must be able to fail.
import { expect, test } from 'vitest';
import { add, defineOperation, defineShader, elementwise, scale, stopGradient } from '../../src/browser.js';
import { assertClose, checkOperation, map, sample } from '../../src/testing/index.js';
import * as reference from '../../src/testing/reference/elementwise.js';
import { checkCase } from '../support/check-operation.js';
import { engine } from '../support/engine.js';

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

/** Checks an operation that doubles. `expressions` are its variants, and `definition` overrides the rest. */
function checkDoubling(expressions: string[], definition = {}, check = {}) {
  const source = (expression) => `#include "elementwise.wgsl"
var<storage> x: array<vec4f>;
fn compute(i: u32) -> vec4f { return ${expression}; }`;
  const Twice = defineOperation({
    name: 'twice',
    shape: ({ x }) => x.shape,
    gradients: { x: (gradient) => scale(gradient, 2) },
    variants: () => expressions,
    launch: (node, _, variant) => elementwise(defineShader('twice', source(variant)), node),
    ...definition,
  });
  const operation = (x) => Twice.apply({ x });
  return checkOperation(engine, {
    operation,
    reference: (x) => map(x, (value) => 2 * value),
    runs: 2,
    ...check,
  });
}

test("a right operation of one's own passes", async () => {
  await expect(checkDoubling(['2 * x[i]', 'x[i] + x[i]'])).resolves.toBeUndefined();
});

test.each([
  [
    'a variant that is wrong in one run',
    () => checkDoubling(['2 * x[i]', '2 * x[i] + f32(i == 1)']),
    /with the variant .*Element 4, at \[.*\], is \S+, not \S+/,
  ],
  [
    'a wrong gradient',
    () => checkDoubling(['2 * x[i]'], { gradients: { x: (gradient) => scale(gradient, 2.01) } }),
    /gradient of argument 0.*Element \d+.* is \S+, and finite differences give \S+/,
  ],
  [
    'a missing gradient',
    () => checkDoubling(['2 * x[i]'], { gradients: { x: null } }),
    /gradient of argument 0 is missing/,
  ],
  [
    'a sum over the batch that is not declared',
    () =>
      checkDoubling(
        ['x[0] + x[1]'],
        { shape: () => [4] },
        {
          cases: [[sample([2, 1, 1, 4])]],
          reference: ({ values }) => ({
            shape: [4],
            values: values.slice(4).map((value, i) => value + values[i]),
          }),
          gradients: false,
        },
      ),
    /With a split batch.*sumsOverBatch/,
  ],
])('%s fails, and is named', (_, check, message) => expect(check()).rejects.toThrow(message));
