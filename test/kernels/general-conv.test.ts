import { expect, test } from 'vitest';
import { avgPool, conv2d, depthwiseConv2d, input, upsample } from '../../src/browser.js';
import * as reference from '../../src/testing/reference/general.js';
import { checkOperation } from '../support/check-operation.js';
import { engine } from '../support/engine.js';
import { sample, weights } from '../support/samples.js';
import { checkEpilogue } from './check-epilogue.js';

const byDifferences = { gradients: true, frugal: true };
const filtered = (image, filters, options = {}) => [sample(image), weights(filters), options];

checkOperation(
  'conv2d of any window',
  conv2d,
  { forward: reference.conv2d },
  [
    filtered([2, 3, 9, 8], [5, 3, 5, 5]),
    // A mosaic would be too large for this one.
    filtered([2, 2, 5, 7], [3, 2, 3, 3], { dilation: 4 }),
    filtered([2, 9, 7, 15], [17, 9, 3, 3], { stride: 2 }),
    filtered([2, 2, 10, 13], [3, 2, 5, 5], { stride: 3, dilation: 2 }),
    // Some pixels meet no tap, and most taps no pixel.
    filtered([2, 2, 8, 8], [2, 2, 3, 3], { stride: 2, dilation: 2 }),
    filtered([2, 3, 5, 9], [2, 3, 1, 1], { stride: 4 }),
    filtered([1, 1, 2, 3], [1, 1, 7, 7], { dilation: 3 }),
    filtered([2, 2, 6, 9], [3, 2, 1, 7], { stride: [2, 1], dilation: [1, 2] }),
    // The weight gradient has several parts.
    filtered([2, 1, 33, 36], [2, 1, 5, 3], { dilation: 4 }),
  ],
  byDifferences,
);

checkOperation(
  'depthwiseConv2d of any window',
  depthwiseConv2d,
  { forward: reference.depthwiseConv2d },
  [
    filtered([2, 5, 9, 8], [5, 1, 7, 7]),
    filtered([3, 3, 7, 11], [3, 1, 3, 3], { stride: 2 }),
    filtered([2, 9, 6, 13], [9, 1, 5, 5], { stride: 3, dilation: 2 }),
    filtered([2, 2, 3, 3], [2, 1, 1, 1]),
  ],
  byDifferences,
);

// The plain kernels between the two copies have all their variants tried elsewhere.
const onMosaic = {
  gradients: true,
  ways: {
    'the defaults': {},
    'a split batch and a folded grid': { maxBindingBytes: 3000, maxWorkgroups: 2 },
  },
};
checkOperation(
  'a dilated conv2d',
  conv2d,
  { forward: reference.conv2d },
  [
    filtered([3, 2, 7, 11], [3, 2, 3, 3], { dilation: 2 }),
    filtered([2, 2, 10, 16], [3, 2, 3, 3], { dilation: [3, 1] }),
  ],
  onMosaic,
);
checkOperation(
  'a dilated depthwiseConv2d',
  depthwiseConv2d,
  { forward: reference.depthwiseConv2d },
  [filtered([2, 2, 13, 12], [2, 1, 3, 3], { dilation: 3 })],
  onMosaic,
);

checkEpilogue('conv2d of any window', conv2d, { forward: reference.conv2d }, [
  [sample([2, 3, 5, 8]), weights([4, 3, 5, 5])],
]);

const planes = [
  [2, 3, 6, 8],
  [3, 2, 7, 9],
  [2, 1, 2, 2],
  [2, 2, 3, 18],
].map((shape) => [sample(shape)]);
checkOperation('avgPool', avgPool, { forward: reference.avgPool }, planes, { gradients: true });
checkOperation(
  'bilinear upsampling',
  (x) => upsample(x, { mode: 'bilinear' }),
  { forward: reference.bilinear },
  [...planes, [sample([2, 2, 1, 1])]],
  { gradients: true },
);

const x = input('x', [2, 3, 8, 8]);
const filters = (...shape) => input('w', shape, { batched: false });

test('a stride computes only the pixels that it keeps', async () => {
  const y = conv2d(x, filters(5, 3, 3, 3), { stride: 2 });
  const { dispatches } = await engine.compile({ outputs: { y } });
  expect(dispatches.map(({ flops }) => flops)).toEqual([2 * y.size * 27]);
});

test.each([
  [
    () => conv2d(x, filters(4, 3, 2, 2)),
    'conv2d: the weight must be [out, 3, k, k] with an odd k, not 4x3x2x2',
  ],
  [() => conv2d(x, filters(4, 2, 5, 5)), 'must be [out, 3, k, k]'],
  [() => depthwiseConv2d(x, filters(6, 1, 5, 5)), 'depthwiseConv2d: the weight must be [3, 1, k, k]'],
  [() => conv2d(x, filters(4, 3, 3, 3), { stride: 0 }), 'the stride must be a whole number above 0'],
  [() => conv2d(x, filters(4, 3, 3, 3), { dilation: '2' }), 'the dilation must be a whole number'],
  [() => upsample(x, { mode: 'bicubic' }), 'the mode is nearest or bilinear, not bicubic'],
])('a mistake is refused: %#', (make, message) => expect(make).toThrow(message));
