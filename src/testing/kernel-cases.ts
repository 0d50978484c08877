// Small cases that between them run every kernel of the package, the fused ones too.
import * as ours from '../browser.js';
import { batchNorm } from '../kernels/batch-norm.js';
import { cutMixLabels } from '../kernels/losses/cut-mix.js';
import { depthLoss } from '../kernels/losses/depth-loss.js';
import { labelLoss } from '../kernels/losses/label-loss.js';
import { pseudoLabels } from '../kernels/losses/pseudo-labels.js';
import { teacherGuess } from '../kernels/losses/teacher-guess.js';
import { channelDropout } from '../kernels/perturb/channel-dropout.js';
import { drop, dropPixels } from '../kernels/perturb/drop.js';
import { applyNoise } from '../kernels/perturb/noise.js';
import { uniform } from '../kernels/perturb/random.js';
import type { Arguments, Build, Case } from './check-operation.js';
import { map, type Reference } from './dense.js';
import * as activations from './reference/activations.js';
import { compose, type Composition } from './reference/compose.js';
import * as conv from './reference/conv.js';
import * as general from './reference/general.js';
import * as losses from './reference/losses.js';
import * as perturb from './reference/perturb.js';
import { sample, weights, type Sample } from './samples.js';

export interface KernelCase {
  readonly name: string;
  readonly operation: Build;
  readonly reference: Reference<Arguments>;
  readonly args: Case;
  /** Whether the gradients are checked. By default they are where the reference gives them. */
  readonly gradients?: boolean;
}

const LAYERS = {
  ...ours,
  batchNorm,
  stridedConv2d: (x: ours.Tensor, weight: ours.Tensor): ours.Tensor => ours.conv2d(x, weight, { stride: 2 }),
};

const given = (
  name: string,
  operation: Build,
  reference: Reference<Arguments>,
  ...args: Case
): KernelCase => ({
  name,
  operation,
  reference,
  args,
});

/** Finite differences of `forward` check the gradients. */
const smooth = (
  name: string,
  operation: Build,
  forward: Reference<Arguments>['forward'],
  ...args: Case
): KernelCase => ({
  ...given(name, operation, { forward }, ...args),
  gradients: true,
});

const composed = (name: string, build: Composition, ...args: Case): KernelCase =>
  given(name, (...tensors) => build(LAYERS, ...tensors), compose(build), ...args);

const filters = (outChannels: number, inChannels: number, size: number): Sample =>
  weights([outChannels, inChannels, size, size]);

/** Layers of a net. Each kernel has one form for rows of whole vec4s and one for others, so `width` decides. */
function layerCases(width: number): KernelCase[] {
  const maps = (channels: number, times: number = 1): Sample =>
    sample([2, channels, 5 * times, width * times]);
  const separable = [maps(11), filters(11, 1, 3), filters(19, 11, 1)];
  const separate: Composition = (o, x, depthwise, pointwise) =>
    o.conv2d(o.depthwiseConv2d(x, depthwise), pointwise);
  const cases = [
    ...[3, 1].map((size) =>
      composed(
        `a ${size}x${size} convolution with a bias and a ReLU`,
        (o, x, weight, bias) => o.relu(o.addBias(o.conv2d(x, weight), bias)),
        ...[maps(19), filters(35, 19, size), weights([35])],
      ),
    ),
    composed(
      'a convolution of stride 2',
      (o, x, weight) => o.stridedConv2d(x, weight),
      maps(3, 2),
      filters(5, 3, 1),
    ),
    given('a transposed convolution', ours.convTranspose2d, conv.convTranspose2d, maps(6), filters(6, 3, 2)),
    composed('a separable convolution', separate, ...separable),
    { ...composed('a separable convolution in prediction', separate, ...separable), gradients: false },
    composed(
      'a depthwise convolution of a fixed input',
      (o, x, weight) => o.depthwiseConv2d(x, weight),
      sample([2, 3, 5, width], { gradient: false }),
      filters(3, 1, 3),
    ),
    composed('a bias and a pool', (o, x, bias) => o.maxPool(o.addBias(x, bias)), maps(3, 2), weights([3])),
    composed('joined and enlarged maps', (o, a, b) => o.concat(o.upsample(a), b), maps(3), maps(2, 2)),
    composed('a batch norm', (o, x, affine) => o.batchNorm(x, affine), maps(3), weights([6])),
    composed(
      "a decoder's block",
      (o, x, skip, wide, narrow) => {
        const both = o.concat(o.upsample(x), skip);
        return o.add(o.conv2d(both, wide), o.conv2d(both, narrow));
      },
      ...[maps(19), maps(2, 2), filters(10, 21, 3), filters(10, 21, 1)],
    ),
    composed(
      "an encoder's block with batch norms",
      (o, x, wide, depthwise, pointwise, shortcut, ...affines) => {
        const normal = (y: unknown, index: number): unknown => o.relu(o.batchNorm(y, affines[index]));
        const first = normal(x, 0);
        const filtered = o.depthwiseConv2d(normal(o.conv2d(first, wide), 1), depthwise);
        return o.add(o.stridedConv2d(first, shortcut), o.maxPool(normal(o.conv2d(filtered, pointwise), 2)));
      },
      ...[maps(3, 2), filters(5, 3, 3), filters(5, 1, 3), filters(7, 5, 1), filters(7, 3, 1)],
      ...[3, 5, 7].map((channels) => weights([2 * channels])),
    ),
  ];
  return cases.map((each) => ({ ...each, name: `${each.name}, ${width} pixels wide` }));
}

const SHAPE = [2, 3, 9, 12];
const PLANES = SHAPE.with(1, 1);
const x = sample(SHAPE);
/** Sixteenths are exact in f32, so that no threshold depends on rounding. */
const shares = (shape: number[]): Sample =>
  sample(shape, { value: (random) => Math.floor(17 * random) / 16 });
const bytes = (below: number): Sample =>
  sample(PLANES, { dataType: 'u8', value: (random) => random * below });
const words = (shape: number[]): Sample =>
  sample(shape, { dataType: 'u32', value: (random) => random * 2 ** 32 });
const gamma = sample([1], { value: () => 0.75 });
const mix = { weightedMse: 1, crossEntropy: 0.5 };
const teacher = { threshold: 0.6, deepest: 254 };

export const KERNEL_CASES: readonly KernelCase[] = [
  ...[12, 7].flatMap(layerCases),
  smooth('a dilated convolution', ours.conv2d, general.conv2d, x, filters(5, 3, 5), { dilation: 2 }),
  smooth('a convolution on a mosaic', ours.conv2d, general.conv2d, x, filters(5, 3, 3), { dilation: 2 }),
  smooth('a wide depthwise convolution', ours.depthwiseConv2d, general.depthwiseConv2d, x, filters(3, 1, 5)),
  smooth('an average pool', ours.avgPool, general.avgPool, x),
  smooth('bilinear upsampling', (y) => ours.upsample(y, { mode: 'bilinear' }), general.bilinear, x),
  ...(['exp', 'tanh', 'silu', 'gelu', 'sigmoid', 'max'] as const).map((name) =>
    smooth(name, ours[name], general[name], x),
  ),
  smooth('a product of matrices', ours.matmul, general.matmul, weights([5, 7]), weights([7, 3])),
  smooth('a group norm', ours.groupNorm, general.groupNorm, x, weights([3]), weights([3]), { groups: 3 }),
  given('a softmax', ours.softmax, activations.softmax, x),
  given('unpacking images', ours.unpackImages, activations.unpackImages, words(PLANES)),
  given(
    'marking labels',
    ours.isLabelled,
    { forward: (labels) => map(labels, (label) => Number(label < 255)) },
    bytes(256),
  ),
  given('the loss on two classes', labelLoss, losses.labelLoss, sample(PLANES), bytes(2), mix),
  given('the loss on three classes', labelLoss, losses.labelLoss, x, bytes(3), mix),
  given('the loss on depths', depthLoss, losses.depthLoss, sample(PLANES), bytes(256)),
  given('the mean squared error', ours.meanSquaredError, losses.meanSquaredError, x, x),
  given('the prior loss', ours.priorLoss, losses.priorLoss, shares(PLANES), [0.64, 0.36], [0.1, 0.1]),
  given(
    'pasted guesses',
    (p, boxes) => ours.oneHot(cutMixLabels(pseudoLabels(p, 0.7), boxes), 1),
    {
      forward: (p, boxes) =>
        map(losses.cutMixLabels.forward(losses.pseudoLabels.forward(p, 0.7), boxes), (label) =>
          Number(label === 1),
        ),
    },
    ...[shares(PLANES), bytes(2)],
  ),
  given(
    "the teacher's guess",
    (classes, depths) => teacherGuess({ classes, depths }, teacher),
    { forward: (classes, depths) => losses.teacherGuess(classes, depths, teacher) },
    shares(SHAPE),
    shares(PLANES),
  ),
  given('random numbers', uniform, perturb.uniform, words([2]), 0, -0.3, 0.3, x),
  given('noise', applyNoise, perturb.applyNoise, x, x),
  given('dropping peaks', drop, perturb.drop, x, gamma),
  given('dropping pixels', dropPixels, perturb.dropPixels, x, gamma),
  given('dropping channels', channelDropout, perturb.channelDropout, x, words([2]), 0, 0.5),
];
