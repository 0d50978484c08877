import fc from 'fast-check';
import { expect, test } from 'vitest';
import { input } from '../../src/engine/sources.js';
import { concat } from '../../src/kernels/concat.js';
import { convTranspose2d } from '../../src/kernels/conv/conv-transpose.js';
import { conv2d } from '../../src/kernels/conv/conv.js';
import * as reference from '../../src/testing/reference/conv.js';
import * as resample from '../../src/testing/reference/resample.js';
import { checkOperation } from '../support/check-operation.js';
import { channelCounts, imageShapes, sample, weights } from '../support/samples.js';
import { checkEpilogue } from './check-epilogue.js';

const filters = (size) => (shape, outChannels) => [
  sample(shape),
  weights([outChannels, shape[1], size, size]),
];
const drawn = (toCase) => fc.tuple(imageShapes(), channelCounts).map((args) => toCase(...args));

/** Each way is pipelines to compile, so only a few cases are computed in all of them. */
const ways = {
  'the defaults': {},
  'the kernels for a GPU and a folded grid': { target: { family: 'gpu', lanes: 1 }, maxWorkgroups: 2 },
} as const;

for (const size of [3, 1]) {
  const withFilters = filters(size);
  // More than one of the largest tile in each direction, and several parts in the weight gradient.
  checkOperation(`every variant of conv2d ${size}x${size}`, conv2d, reference.conv2d, [
    withFilters([2, 6, 34, 36], 1),
    withFilters([2, 35, 3, 4], 33),
  ]);
  checkOperation(
    `conv2d ${size}x${size}`,
    conv2d,
    reference.conv2d,
    [
      drawn(withFilters),
      withFilters([1, 1, 1, 1], 1),
      withFilters([2, 3, 35, 37], 6),
      withFilters([1, 33, 3, 3], 35),
    ],
    { ways, runs: 4 },
  );
  checkEpilogue(
    `conv2d ${size}x${size}`,
    conv2d,
    reference.conv2d,
    // More input channels than one pass holds: only the last pass may apply the epilogue.
    [withFilters([2, 35, 2, 8], 10), withFilters([2, 35, 3, 7], 10)],
    { ways },
  );
}

// The register kernel stacks the images, and cuts the stack into tiles of 32 rows and 128 columns.
checkOperation(
  'conv2d whose tiles end between images, a row beside, or within a row',
  conv2d,
  reference.conv2d,
  [
    [3, 9, 16, 4],
    [2, 9, 31, 4],
    [2, 9, 33, 4],
    [35, 2, 1, 4],
    [1, 17, 2, 132],
    [1, 17, 2, 129],
  ].map((shape) => filters(3)(shape, 2)),
  { ways: { 'the defaults': {}, 'the direct kernel': { target: { shiftInvariant: true } } } },
);

// Fusion turns this into convolutions that each use a range of the weight's channels.
checkOperation(
  'conv2d of a concat',
  (a, b, weight) => conv2d(concat(a, b), weight),
  {
    forward: (a, b, weight) => reference.conv2d.forward(resample.concat.forward(a, b), weight),
    backward(gradient, a, b, weight) {
      const [both, weightGradient] = reference.conv2d.backward!(
        gradient,
        resample.concat.forward(a, b),
        weight,
      );
      return [...resample.concat.backward!(both!, a, b), weightGradient];
    },
  },
  [3, 1].map((size) => [sample([2, 3, 5, 8]), sample([2, 6, 5, 8]), weights([5, 9, size, size])]),
  { ways },
);

const strided = (x, weight) => conv2d(x, weight, { stride: 2 });
checkOperation(
  'conv2d of stride 2',
  strided,
  reference.stridedConv2d,
  [drawn(filters(3)), drawn(filters(1))],
  { ways, runs: 2 },
);

const withBlocks = (shape, outChannels) => [sample(shape), weights([shape[1], outChannels, 2, 2])];
checkOperation(
  'convTranspose2d',
  convTranspose2d,
  reference.convTranspose2d,
  [drawn(withBlocks), withBlocks([2, 6, 3, 4], 3)],
  { ways, runs: 2 },
);

checkOperation(
  'a weight gradient over a quarter of a million pixels',
  conv2d,
  reference.conv2d,
  [[sample([4, 1, 256, 256]), weights([1, 1, 3, 3])]],
  { ways: { 'the defaults': {}, 'the kernels for a GPU': { target: { family: 'gpu' } } } },
);

test('a GPU is offered no register tiles, which would idle most of it', () => {
  const y = conv2d(input('x', [1, 32, 8, 8]), input('weight', [32, 32, 3, 3], { batched: false }));
  const gpu = { family: 'gpu', subgroups: true, lanes: 1 } as const;
  expect(y.operation.definition.variants!(y, gpu)).toEqual(['workgroup-8', 'workgroup-16', 'workgroup-32']);
});
