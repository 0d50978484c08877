import type { Dispatch, Target } from '../engine/launch.js';
import { defineOperation, type Operation } from '../engine/operation.js';
import { ceilDivide, type Tensor } from '../engine/tensor.js';
import { addBias } from './bias.js';
import { GeneralConv, isPlain, windowOf, type ConvOptions } from './conv/general.js';
import { onMosaic } from './conv/mosaic.js';
import { defineWithEpilogue } from './epilogue.js';
import { alignment, runGrid } from './grids.js';
import { withInputNorm, type NormedInput } from './input-norm.js';
import { shader } from './shader.js';
import { expectShape, imageShape } from './shapes.js';
import { leaveParts } from './side-outputs.js';
import { summedBandHeight, threadParts } from './two-stage-sum.js';

/** A band loads two rows more than it computes. CPU adapters mind that; GPUs want more threads. */
const BAND_HEIGHT = { cpu: 32, gpu: 8 };

/** The dispatch of a shader whose threads each slide down a band of `node`'s input, one run wide. */
function bandWalk(name: string, node: Tensor, bandHeight: number, extras: Partial<Dispatch>): Dispatch {
  const { channels, height, width, planes, pixels } = imageShape(node.inputs.x!);
  return withInputNorm(node, {
    flops: 18 * planes * pixels,
    ...extras,
    shader: shader(name),
    grid: runGrid(planes, width, ceilDivide(height, bandHeight)),
    constants: { ...alignment(width), RUNS: 1, BOXES: false, ...extras.constants },
    params: { size: [width, height], channels, planes, bandHeight, ...extras.params },
  });
}

function gradientBands(x: Tensor, target: Target): { bandHeight: number; threadsPerPlane: number } {
  const { planes, width, height } = imageShape(x);
  const bandHeight = summedBandHeight(planes, width, height, target);
  return { bandHeight, threadsPerPlane: ceilDivide(height, bandHeight) * ceilDivide(width, 4) };
}

export const Depthwise: Operation<NormedInput & { weight: Tensor }, { flipped: boolean }> =
  defineWithEpilogue({
    name: 'depthwise',
    shape({ x, weight }) {
      expectShape('depthwiseConv2d', 'the weight', weight, [
        imageShape(x, 'depthwiseConv2d').channels,
        1,
        3,
        3,
      ]);
      return x.shape;
    },
    gradients: {
      x: (gradient, { inputs: { weight } }) => Depthwise.apply({ x: gradient, weight }, { flipped: true }),
      weight: (outputGradient, { inputs: { x } }) => DepthwiseWeightGradient.apply({ x, outputGradient }),
    },
    launch: (node, { family }) =>
      bandWalk('depthwise', node, BAND_HEIGHT[family], { params: { flipped: node.attributes.flipped } }),
  });

type Backward = NormedInput & { outputGradient: Tensor };

export const DepthwiseWeightGradient: Operation<Backward> = defineOperation({
  name: 'depthwiseWeightGradient',
  shape: ({ x }) => [x.shape[1], 1, 3, 3],
  sumsOverBatch: true,
  launch(node, target) {
    const { x } = node.inputs;
    const { bandHeight, threadsPerPlane } = gradientBands(x, target);
    const extras = { constants: { BOTH: false }, params: { rectified: false, normStride: 0 } };
    const dispatch = bandWalk('depthwise-gradients', node, bandHeight, extras);
    return threadParts(node, x.shape[0], threadsPerPlane, dispatch);
  },
});

/**
 * The gradient of the input, which is 0 where `x` is not above 0 if `rectified`. It leaves the parts of the
 * weight's gradient, and with `norms` and their `moments` those of the scales' and shifts'.
 */
export const DepthwiseGradients: Operation<
  Backward & { weight: Tensor; moments?: Tensor },
  { rectified: boolean }
> = defineOperation({
  name: 'depthwiseGradients',
  shape: ({ x }) => x.shape,
  launch(node, target) {
    const { images, channels } = imageShape(node);
    const { bandHeight, threadsPerPlane } = gradientBands(node, target);
    const parts = leaveParts(node, 'weight', images * threadsPerPlane, 9 * channels);
    const normParts = leaveParts(node, 'affine', images * threadsPerPlane, 2 * channels);
    return bandWalk('depthwise-gradients', node, bandHeight, {
      constants: { BOTH: true },
      params: {
        ...node.attributes,
        threadsPerPlane,
        partStride: parts.shape[1],
        normStride: normParts.shape[1],
      },
      bindings: { parts, normParts },
      flops: 36 * node.size,
    });
  },
});

/** Like `conv2d`, but each channel has a filter of its own: `weight` is [channels, 1, k, k]. */
export function depthwiseConv2d(x: Tensor, weight: Tensor, options: ConvOptions = {}): Tensor {
  const window = windowOf(options, true);
  const plain = (input: Tensor): Tensor => Depthwise.apply({ x: input, weight }, { flipped: false });
  if (isPlain(weight, window, 3)) return addBias(plain(x), options.bias);
  return addBias(
    onMosaic(x, weight, window, plain) ?? GeneralConv.apply({ x, weight }, window),
    options.bias,
  );
}
