import { defineOperation, type Operation } from '../engine/operation.js';
import { ceilDivide, type Tensor } from '../engine/tensor.js';
import { addBias } from './bias.js';
import { GeneralConv, isPlain, windowOf, type ConvOptions } from './conv/general.js';
import { defineWithEpilogue } from './epilogue.js';
import { alignment, runGrid } from './grids.js';
import { shader } from './shader.js';
import { expectShape, imageShape } from './shapes.js';
import { twoStageSum } from './two-stage-sum.js';

/** A band loads two rows more than it computes. CPU adapters mind that; GPUs want more threads. */
const BAND_HEIGHT = { cpu: 32, gpu: 8 };
/** Higher for the weight gradient, where every thread adds a part to the second stage. */
const GRADIENT_BAND_HEIGHT = 64;

export const Depthwise: Operation<{ x: Tensor; weight: Tensor }, { flipped: boolean }> = defineWithEpilogue({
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
  launch(node, target) {
    const { channels, height, width, planes } = imageShape(node);
    const bandHeight = BAND_HEIGHT[target.family];
    return {
      shader: shader('depthwise'),
      grid: runGrid(planes, width, ceilDivide(height, bandHeight)),
      constants: alignment(width),
      params: { size: [width, height], channels, planes, bandHeight, flipped: node.attributes.flipped },
      flops: 18 * node.size,
    };
  },
});

export const DepthwiseWeightGradient: Operation<{ x: Tensor; outputGradient: Tensor }> = defineOperation({
  name: 'depthwiseWeightGradient',
  shape: ({ x }) => [x.shape[1], 1, 3, 3],
  sumsOverBatch: true,
  launch(node) {
    const { images, channels, height, width, planes } = imageShape(node.inputs.x);
    const bands = ceilDivide(height, GRADIENT_BAND_HEIGHT);
    const partsPerImage = bands * ceilDivide(width, 4);
    return twoStageSum(node, images * partsPerImage, {
      shader: shader('depthwise-weight-gradient'),
      grid: runGrid(planes, width, bands),
      constants: alignment(width),
      params: { size: [width, height], channels, planes, bandHeight: GRADIENT_BAND_HEIGHT, partsPerImage },
      flops: 18 * node.inputs.x.size,
    });
  },
});

/** Like `conv2d`, but each channel has a filter of its own: `weight` is [channels, 1, k, k]. */
export function depthwiseConv2d(x: Tensor, weight: Tensor, options: ConvOptions = {}): Tensor {
  const window = windowOf(options, true);
  const y = isPlain(weight, window, 3)
    ? Depthwise.apply({ x, weight }, { flipped: false })
    : GeneralConv.apply({ x, weight }, window);
  return addBias(y, options.bias);
}
