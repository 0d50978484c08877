// Every kernel at shapes that the models give it: R-S-Net at w = 8 on 4 x 64 x 64 and at w = 32 on
// 4 x 128 x 128, and U-Net at w = 32.
import { formatShape, sizeOf, type Shape, type Tensor } from '../../src/engine/tensor.js';
import { sigmoid, softmax } from '../../src/kernels/activations.js';
import { add, multiply, scale } from '../../src/kernels/arithmetic.js';
import { batchNorm } from '../../src/kernels/batch-norm.js';
import { addBias } from '../../src/kernels/bias.js';
import { concat } from '../../src/kernels/concat.js';
import { convTranspose2d } from '../../src/kernels/conv/conv-transpose.js';
import { conv2d } from '../../src/kernels/conv/conv.js';
import { depthwiseConv2d } from '../../src/kernels/depthwise.js';
import { labelLoss } from '../../src/kernels/losses/label-loss.js';
import { meanSquaredError } from '../../src/kernels/losses/mean-squared-error.js';
import { cutMixLabels } from '../../src/kernels/losses/cut-mix.js';
import { priorLoss } from '../../src/kernels/losses/prior.js';
import { pseudoLabels } from '../../src/kernels/losses/pseudo-labels.js';
import { maxPool } from '../../src/kernels/max-pool.js';
import { channelDropout } from '../../src/kernels/perturb/channel-dropout.js';
import { drop, dropPixels } from '../../src/kernels/perturb/drop.js';
import { applyNoise } from '../../src/kernels/perturb/noise.js';
import { uniform } from '../../src/kernels/perturb/random.js';
import { unpackImages } from '../../src/kernels/pixels.js';
import { relu } from '../../src/kernels/relu.js';
import { upsample } from '../../src/kernels/upsample.js';
import * as activations from '../../src/testing/reference/activations.js';
import * as norms from '../../src/testing/reference/batch-norm.js';
import * as convs from '../../src/testing/reference/conv.js';
import * as elementwise from '../../src/testing/reference/elementwise.js';
import * as losses from '../../src/testing/reference/losses.js';
import * as perturbations from '../../src/testing/reference/perturb.js';
import type { Reference } from '../../src/testing/dense.js';
import * as resampling from '../../src/testing/reference/resample.js';
import { sample, weights, type Sample } from '../../src/testing/samples.js';

export interface KernelCase {
  readonly name: string;
  /** A `Sample` becomes a tensor; anything else is passed as it is. */
  readonly args: readonly unknown[];
  readonly build: (...args: never[]) => Tensor;
  readonly reference: Reference<never[]>;
  /** The gradients to time: each row's name, and the place of its argument. */
  readonly gradients: Readonly<Record<string, number>>;
  /** Set for convolutions of (x, weight) whose whole reference would take minutes. */
  readonly dense?: {
    /** The direct algorithm's, which is the same for the forward pass and for each gradient. */
    readonly flops: number;
    /** The weight's axis of output channels. The other of its first two holds the input channels. */
    readonly outAxis: 0 | 1;
  };
}

const BACKWARD = { backward: 0 };
const BOTH = { 'input gradient': 0, 'weight gradient': 1 };

const maps = (channels: number, side: number): Shape => [4, channels, side, side];
const planes = (side: number): string => `4x${side}x${side}`;

function conv(size: 1 | 3, from: number, to: number, side: number, stride: 1 | 2 = 1): KernelCase {
  return {
    name: `conv${size}x${size}${stride === 2 ? ' stride 2' : ''} ${from}>${to} ${planes(side)}`,
    args: [sample(maps(from, side)), weights([to, from, size, size]), { stride }],
    build: conv2d,
    reference: stride === 2 ? convs.stridedConv2d : convs.conv2d,
    // The stem's input is the image, which takes no gradient.
    gradients: from === 3 ? { 'weight gradient': 1 } : BOTH,
    dense: { flops: 2 * sizeOf(maps(to, side / stride)) * from * size ** 2, outAxis: 0 },
  };
}

function transposedConv(from: number, to: number, side: number): KernelCase {
  return {
    name: `convTranspose ${from}>${to} ${planes(side)}`,
    args: [sample(maps(from, side)), weights([from, to, 2, 2])],
    build: convTranspose2d,
    reference: convs.convTranspose2d,
    gradients: BOTH,
    dense: { flops: 2 * sizeOf(maps(to, 2 * side)) * from, outAxis: 1 },
  };
}

function plain(
  name: string,
  build: KernelCase['build'],
  reference: KernelCase['reference'],
  args: [Sample, ...unknown[]],
  gradients: KernelCase['gradients'] = BACKWARD,
): KernelCase {
  return { name: `${name} ${formatShape(args[0].shape)}`, args, build, reference, gradients };
}

const depthwise = (channels: number, side: number): KernelCase =>
  plain(
    'depthwise',
    depthwiseConv2d,
    convs.depthwiseConv2d,
    [sample(maps(channels, side)), weights([channels, 1, 3, 3])],
    BOTH,
  );

const features = sample(maps(32, 64));
const code = sample(maps(256, 8));
const logits = sample(maps(1, 128));
const probabilities = sample(maps(1, 128), { value: (random) => random });
const labels = (classes: number): Sample =>
  sample(maps(1, 128), { dataType: 'u8', value: (random) => random * classes });
const words = (shape: Shape): Sample =>
  sample(shape, { dataType: 'u32', value: (random) => random * (2 ** 32 - 1) });
const gamma = sample([1], { value: () => 0.75 });
const mixed = { weightedMse: 1, crossEntropy: 0.5 };

export const KERNEL_CASES: KernelCase[] = [
  conv(3, 32, 32, 128),
  conv(3, 64, 64, 32),
  conv(3, 256, 256, 8),
  conv(3, 3, 32, 128),
  conv(3, 8, 8, 64),
  conv(3, 64, 64, 4),
  conv(1, 32, 32, 128),
  conv(1, 384, 128, 16),
  conv(1, 8, 8, 64),
  conv(1, 32, 1, 128),
  conv(1, 32, 64, 64, 2),
  transposedConv(64, 32, 64),
  depthwise(32, 128),
  depthwise(8, 64),
  plain('maxPool', maxPool, resampling.maxPool, [features]),
  plain('upsample', upsample, resampling.upsample, [features]),
  plain('concat', concat, resampling.concat, [features, features]),
  plain('relu', relu, elementwise.relu, [features]),
  plain('add', add, elementwise.add, [features, features], {}),
  plain('multiply', multiply, elementwise.multiply, [features, features], {}),
  plain('scale', scale, elementwise.scale, [features, 0.3], {}),
  plain('addBias', addBias, elementwise.addBias, [features, weights([32])], { 'bias gradient': 1 }),
  plain('batchNorm', batchNorm, norms.batchNorm, [features, weights([64])]),
  plain('batchNorm', batchNorm, norms.batchNorm, [sample(maps(8, 64)), weights([16])]),
  plain('unpackImages', unpackImages, activations.unpackImages, [words(maps(1, 128))], {}),
  plain('sigmoid', sigmoid, activations.sigmoid, [logits]),
  plain('softmax', softmax, activations.softmax, [sample(maps(3, 128))]),
  plain('labelLoss', labelLoss, losses.labelLoss, [logits, labels(2), mixed]),
  plain('labelLoss', labelLoss, losses.labelLoss, [sample(maps(3, 128)), labels(3), mixed]),
  plain('meanSquaredError', meanSquaredError, losses.meanSquaredError, [
    sample(maps(3, 128)),
    sample(maps(3, 128)),
  ]),
  plain('priorLoss', priorLoss, losses.priorLoss, [probabilities, [0.64, 0.36], [0.1, 0.1]]),
  plain('pseudoLabels', pseudoLabels, losses.pseudoLabels, [probabilities, 0.75], {}),
  plain('cutMixLabels', cutMixLabels, losses.cutMixLabels, [labels(2), labels(2)], {}),
  {
    ...plain('uniform', uniform, perturbations.uniform, [words([2]), 0, -0.3, 0.3, code], {}),
    name: `uniform ${formatShape(code.shape)}`,
  },
  plain('applyNoise', applyNoise, perturbations.applyNoise, [code, code]),
  plain('drop', drop, perturbations.drop, [code, gamma]),
  plain('dropPixels', dropPixels, perturbations.dropPixels, [code, gamma]),
  plain('channelDropout', channelDropout, perturbations.channelDropout, [code, words([2]), 0, 0.5]),
];
