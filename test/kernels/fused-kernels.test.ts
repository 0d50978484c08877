// The kernels that only fusion rules make, against the float64 references of what they stand for.
import { expect, test } from 'vitest';
import { fuse } from '../../src/engine/fusion.js';
import { ancestry } from '../../src/engine/graph.js';
import { input } from '../../src/engine/sources.js';
import { add } from '../../src/kernels/arithmetic.js';
import { batchNorm } from '../../src/kernels/batch-norm.js';
import { addBias } from '../../src/kernels/bias.js';
import { concat } from '../../src/kernels/concat.js';
import { conv2d } from '../../src/kernels/conv/conv.js';
import { depthwiseConv2d } from '../../src/kernels/depthwise.js';
import { standardRules } from '../../src/kernels/fusions/index.js';
import { gradients } from '../../src/kernels/gradients.js';
import { maxPool } from '../../src/kernels/max-pool.js';
import { relu } from '../../src/kernels/relu.js';
import { upsample } from '../../src/kernels/upsample.js';
import { compose } from '../../src/testing/reference/compose.js';
import { checkCase } from '../support/check-operation.js';
import { engine } from '../support/engine.js';
import { sample, weights } from '../support/samples.js';

const OPERATIONS = {
  ...{ add, addBias, batchNorm, concat, conv2d, depthwiseConv2d, maxPool, relu, upsample },
  stridedConv2d: (x, weight) => conv2d(x, weight, { stride: 2 }),
};

/** Each way is pipelines to compile. CI runs this on both adapters, so each takes those that it is quick at. */
function waysFor(imageBytes: number, withoutSubgroups: boolean) {
  const folded = (target) => ({ target, maxWorkgroups: 2 });
  return {
    'the defaults': {},
    'a split batch and a folded grid': { maxBindingBytes: imageBytes, maxWorkgroups: 2 },
    ...(!engine.target.quadSwaps && { 'the kernels for a GPU': folded({ family: 'gpu', lanes: 1 }) }),
    ...(engine.target.quadSwaps &&
      withoutSubgroups && { 'no subgroups': folded({ lanes: 1, subgroups: false }) }),
  };
}

/** Tests that `rules` apply to `build`, that no operation in `gone` is left, and that all values are right. */
function checkFused(title, build, { rules, gone, cases, backward = true, withoutSubgroups = false }) {
  test(title, async () => {
    for (const args of cases) {
      const inputs = args.map(({ shape, options }, i) => input(`${i}`, shape, { batched: options.batched }));
      const y = build(OPERATIONS, ...inputs);
      const roots = [y, ...(backward ? gradients(y, inputs, input('gradient', y.shape)) : [])];
      const fused = fuse(roots, standardRules);
      const tensors = ancestry(fused.roots);
      expect(rules.filter((rule) => !(fused.applied[rule] > 0))).toEqual([]);
      expect(
        tensors
          .map(({ operation }) => operation.name.replace('Extended', ''))
          .filter((name) => gone.includes(name)),
      ).toEqual([]);

      const imageBytes = Math.max(
        ...tensors.map(({ batch, bytes, shape }) => (batch ? bytes / shape[0] : 0)),
      );
      const { forward, backward: gradientsOf } = compose(build);
      const reference = { forward, backward: backward ? gradientsOf : undefined };
      await checkCase((...tensors) => build(OPERATIONS, ...tensors), reference, args, {
        ways: waysFor(imageBytes, withoutSubgroups),
      });
    }
  });
}

const filters = (outChannels, inChannels, size) => weights([outChannels, inChannels, size, size]);

checkFused(
  'a 3x3 convolution of an upsampled map works on the small one',
  ({ conv2d, upsample, addBias, relu }, x, weight, bias) => relu(addBias(conv2d(upsample(x), weight), bias)),
  {
    rules: ['conv-of-upsample'],
    gone: ['upsample', 'upsampleGradient', 'conv', 'convWeightGradient', 'addBias', 'relu'],
    cases: [
      // A tile ends within the last image, and another within a row.
      [sample([3, 3, 13, 132]), filters(2, 3, 3), weights([2])],
      // Several passes and tiles of channels, and a run that overhangs.
      [sample([2, 19, 3, 5]), filters(10, 19, 3), weights([10])],
    ],
  },
);

checkFused(
  "both convolutions of a decoder's block read the small map and the skip where they lie",
  ({ conv2d, upsample, concat, add }, x, skip, wide, narrow) => {
    const both = concat(upsample(x), skip);
    return add(conv2d(both, wide), conv2d(both, narrow));
  },
  {
    rules: ['conv-of-upsample', 'pointwise-before-upsample'],
    gone: ['sliceChannels'],
    withoutSubgroups: true,
    cases: [[sample([2, 3, 2, 4]), sample([2, 2, 4, 8]), filters(2, 5, 3), filters(2, 5, 1)]],
  },
);

checkFused(
  "a weight gradient's kernel adds up the bias's gradient",
  ({ conv2d, addBias }, x, weight, bias) => addBias(conv2d(x, weight), bias),
  {
    rules: ['fold-bias-gradient'],
    gone: ['channelSum'],
    cases: [3, 1].map((size) => [sample([2, 3, 33, 36]), filters(11, 3, size), weights([11])]),
  },
);

const separable = (shape, outChannels) => [
  sample(shape),
  weights([shape[1], 1, 3, 3]),
  filters(outChannels, shape[1], 1),
];

checkFused(
  'a 1x1 convolution computes the depthwise one before it',
  ({ conv2d, depthwiseConv2d, relu }, x, depthwise, pointwise) =>
    relu(conv2d(depthwiseConv2d(x, depthwise), pointwise)),
  {
    rules: ['depthwise-into-pointwise'],
    gone: ['depthwise', 'relu'],
    backward: false,
    cases: [separable([3, 3, 13, 132], 2), separable([2, 19, 3, 5], 11)],
  },
);

checkFused(
  "the gradients of a depthwise convolution and of a pool apply their ReLU's mask",
  ({ depthwiseConv2d, relu, maxPool }, x, weight) => maxPool(relu(depthwiseConv2d(relu(x), weight))),
  {
    rules: ['join-depthwise-gradients', 'fold-relu-gradient'],
    gone: ['depthwiseWeightGradient', 'reluGradient'],
    cases: [
      [2, 3, 66, 8],
      [2, 3, 5, 7],
    ].map((shape) => [sample(shape), weights([3, 1, 3, 3])]),
  },
);

checkFused(
  "no batch norm of an encoder's block makes its map",
  ({ conv2d, stridedConv2d, depthwiseConv2d, batchNorm, relu, maxPool, add }, x, ...parameters) => {
    const [wide, depthwise, pointwise, shortcut, ...affines] = parameters;
    const first = relu(batchNorm(x, affines[0]));
    const mixed = relu(batchNorm(conv2d(first, wide), affines[1]));
    const pooled = maxPool(relu(batchNorm(conv2d(depthwiseConv2d(mixed, depthwise), pointwise), affines[2])));
    return add(stridedConv2d(first, shortcut), pooled);
  },
  {
    rules: ['norm-takes-relu-gradient', 'norm-takes-pool-gradient', 'norm-into-readers', 'moments-from-conv'],
    gone: ['batchNorm', 'relu', 'reluGradient', 'maxPoolGradient', 'depthwiseWeightGradient'],
    cases: [
      [2, 3, 66, 24],
      [3, 3, 6, 10],
    ].map((shape) => [
      sample(shape),
      ...[filters(5, 3, 3), weights([5, 1, 3, 3]), filters(7, 5, 1), filters(7, 3, 1)],
      ...[3, 5, 7].map((channels) => weights([2 * channels])),
    ]),
  },
);

checkFused(
  'a pool that drops a row and a column leaves their gradient to the batch norm',
  ({ batchNorm, relu, maxPool }, x, affine) => maxPool(relu(batchNorm(x, affine))),
  { rules: ['norm-takes-pool-gradient'], gone: ['batchNorm'], cases: [[sample([2, 3, 5, 9]), weights([6])]] },
);

checkFused(
  'a 1x1 convolution reads through a batch norm',
  ({ conv2d, batchNorm, relu }, x, affine, weight) => conv2d(relu(batchNorm(x, affine)), weight),
  {
    rules: ['norm-into-readers'],
    gone: ['batchNorm'],
    cases: [[sample([2, 6, 4, 8]), weights([12]), filters(5, 6, 1)]],
  },
);

checkFused(
  "a convolution's tallies keep a variance far below the mean's square",
  ({ conv2d, batchNorm }, x, weight, affine) => batchNorm(conv2d(x, weight), affine),
  {
    rules: ['moments-from-conv'],
    gone: ['batchMoments'],
    backward: false,
    // The filters only copy, so that the convolution's own rounding does not count.
    cases: [(random) => 1000 + random, () => 2.5].map((value) => [
      sample([3, 1, 33, 36], { value }),
      weights([5, 1, 1, 1], { value: () => 1 }),
      weights([10]),
    ]),
  },
);
