import { expect, test } from 'vitest';
import {
  add,
  defineOperation,
  defineShader,
  divide,
  elementwise,
  exp,
  input,
  multiply,
  relu,
} from '../../src/browser.js';
import { gradientFaults, splitFaults } from '../../src/playground/faults.js';
import { RandomValues } from '../../src/tune/random-inputs.js';
import { engine } from '../support/engine.js';

const x = input('x', [2, 8, 32, 32]);
const inputs = new RandomValues().inputsOf([x]);

function mine(expression: string, definition, of = x) {
  const source = `#include "elementwise.wgsl"
var<storage> x: array<vec4f>;
fn compute(i: u32) -> vec4f { return ${expression}; }`;
  const launch = (node) => elementwise(defineShader('mine', source), node);
  return defineOperation({ name: 'mine', shape: ({ x }) => x.shape, launch, ...definition }).apply({ x: of });
}
const withSlope = (expression, slope, of?) =>
  mine(expression, { gradients: { x: (gradient, y) => multiply(gradient, slope(y.inputs.x)) } }, of);
const above = (x, edge) => divide(relu(add(x, -edge)), add(x, -edge));

test.each([
  ['a square', withSlope('x[i] * x[i]', (x) => multiply(x, 2))],
  ['a kink away from 0', withSlope('max(x[i], vec4f(0.3))', (x) => above(x, 0.3))],
  ['a logarithm of small numbers', withSlope('log(x[i])', (x) => divide(1, x), exp(multiply(x, 20)))],
  ['a large offset', withSlope('x[i] + 1000', () => 1)],
])('the right gradient of %s passes', async (_, y) => {
  expect(await gradientFaults(engine, [y], inputs)).toEqual([]);
  expect(await splitFaults(engine, [y], inputs)).toEqual([]);
});

test.each([
  ['is 2% off', withSlope('x[i] * x[i]', (x) => multiply(x, 2.04))],
  ['forgets a leak', withSlope('max(x[i], 0.1 * x[i])', (x) => above(x, 0))],
  ['is zero', withSlope('x[i] * x[i]', () => 0)],
])('a gradient that %s is a fault', async (_, y) => {
  expect(await gradientFaults(engine, [y], inputs)).toEqual([
    expect.stringMatching(/gradient of x in mine.* is wrong/),
  ]);
});

test.each([
  ['forgets sumsOverBatch', mine('x[i]', { shape: () => [4] }), /needs sumsOverBatch/],
  ['mixes images', mine('x[i] * x[0]', {}), /other values when its batch is split/],
])('an operation that %s is a fault', async (_, y, message) => {
  expect(await splitFaults(engine, [y], inputs)).toEqual([expect.stringMatching(message)]);
});
