import fc from 'fast-check';
import { expect, test } from 'vitest';
import { constant } from '../../src/engine/sources.js';
import { Variables } from '../../src/engine/variables.js';
import { add, multiply, scale } from '../../src/kernels/arithmetic.js';
import { addBias, ChannelSum } from '../../src/kernels/bias.js';
import { concat } from '../../src/kernels/concat.js';
import { assign, reshape } from '../../src/kernels/copy.js';
import { depthwiseConv2d } from '../../src/kernels/depthwise.js';
import { maxPool } from '../../src/kernels/max-pool.js';
import { relu } from '../../src/kernels/relu.js';
import { upsample } from '../../src/kernels/upsample.js';
import * as convolutions from '../../src/testing/reference/conv.js';
import * as elementwise from '../../src/testing/reference/elementwise.js';
import * as resample from '../../src/testing/reference/resample.js';
import { checkOperation } from '../support/check-operation.js';
import { engine } from '../support/engine.js';
import { channelCounts, imageShapes, sample, weights } from '../support/samples.js';
import { checkEpilogue } from './check-epilogue.js';

const singles = imageShapes().map((shape) => [sample(shape)]);
const pairs = imageShapes().map((shape) => [sample(shape), sample(shape)]);
/** Only -1, 0 and 1: ties in most blocks, and exact zeros. */
const coarse = (shape) => [sample(shape, { value: (random) => Math.floor(3 * random) - 1, onKinks: true })];
/** All above zero, so that the rounding of a long sum does not cancel. */
const positive = (shape) => [sample(shape, { value: (random) => random })];

checkOperation('add', add, elementwise.add, pairs);
checkOperation('multiply', multiply, elementwise.multiply, pairs);
checkOperation(
  'scale',
  scale,
  elementwise.scale,
  imageShapes().map((shape) => [sample(shape), -0.3]),
);
checkOperation('relu', relu, elementwise.relu, [singles, coarse([2, 3, 5, 7])]);
checkOperation('upsample', upsample, resample.upsample, [singles, [sample([2, 3, 5, 8])]]);

checkOperation('maxPool', maxPool, resample.maxPool, [
  imageShapes({ leastSide: 2 }).map((shape) => [sample(shape)]),
  coarse([2, 3, 7, 9]),
  coarse([2, 3, 5, 16]),
]);

checkOperation('concat', concat, resample.concat, [
  fc.tuple(imageShapes(), channelCounts).map(([shape, more]) => [sample(shape), sample(shape.with(1, more))]),
  // The halves are whole runs of four, although a channel is not.
  [sample([2, 4, 3, 3]), sample([2, 8, 3, 3])],
]);

const withBias = (shape) => [sample(shape), weights([shape[1]])];
checkOperation('addBias', addBias, elementwise.addBias, [
  imageShapes().map(withBias),
  withBias([2, 3, 67, 71]),
]);

checkOperation('a sum of four million elements', (x) => ChannelSum.apply({ x }), elementwise.channelSum, [
  positive([4, 1, 1024, 1024]),
]);

const withFilters = (shape) => [sample(shape), weights([shape[1], 1, 3, 3])];
checkOperation('depthwiseConv2d', depthwiseConv2d, convolutions.depthwiseConv2d, [
  imageShapes().map(withFilters),
  // Higher than the bands of rows that a thread takes.
  withFilters([2, 3, 131, 5]),
  withFilters([2, 6, 70, 8]),
  // So many parts in the weight gradient that they are added in two levels.
  withFilters([3, 2, 2, 181]),
]);

const alignedAndOdd = [
  [2, 3, 6, 8],
  [2, 3, 5, 7],
];
checkEpilogue(
  'depthwiseConv2d',
  depthwiseConv2d,
  convolutions.depthwiseConv2d,
  alignedAndOdd.map(withFilters),
);
checkEpilogue(
  'maxPool',
  maxPool,
  resample.maxPool,
  alignedAndOdd.map((shape) => [sample(shape)]),
);
checkEpilogue(
  'upsample',
  upsample,
  resample.upsample,
  alignedAndOdd.map((shape) => [sample(shape)]),
);

checkOperation(
  'reshape',
  reshape,
  {
    forward: ({ values }, shape) => ({ shape, values }),
    backward: ({ values }, { shape }) => [{ shape, values }],
  },
  [[weights([3, 5, 1, 1]), [5, 3]]],
);

test('assign sets one variable, and leaves its neighbours', async () => {
  const variables = new Variables();
  const [, middle] = ['a', 'b', 'c'].map((name) => variables.declare(name, [3], () => [1, 2, 3]));
  await (await engine.compile({ updates: [assign(middle, scale(middle, 2))] })).run();
  const values = [...(await engine.read(variables)).values()].map((array) => [...array]);
  expect(values.flat()).toEqual([1, 2, 3, 2, 4, 6, 1, 2, 3]);
});

test('relu keeps a NaN, so that a diverged net shows', async () => {
  const program = await engine.compile({ outputs: { y: relu(constant([3], [NaN, -1, 2])) } });
  expect([...(await program.run()).y]).toEqual([NaN, 0, 2]);
});

test('maxPool keeps a NaN in any corner', async () => {
  const blocks = Array.from({ length: 16 }, (_, index) => (index % 5 === 0 ? NaN : index));
  const program = await engine.compile({ outputs: { y: maxPool(constant([1, 4, 2, 2], blocks)) } });
  expect([...(await program.run()).y]).toEqual([NaN, NaN, NaN, NaN]);
});
