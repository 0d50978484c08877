// The two resamplings that blend neighbours: average pooling and bilinear upsampling.
import type { Operation } from '../engine/operation.js';
import type { Shape, Tensor } from '../engine/tensor.js';
import { defineWithEpilogue } from './epilogue.js';
import { enlarge, shrink } from './resample.js';
import { imageShape } from './shapes.js';

function resized(x: Tensor, factor: number, caller?: string): Shape {
  const { images, channels, height, width } = imageShape(x, caller);
  return [images, channels, Math.floor(factor * height), Math.floor(factor * width)];
}

const AvgPool: Operation<{ x: Tensor }> = defineWithEpilogue({
  name: 'avgPool',
  shape: ({ x }) => resized(x, 1 / 2, 'avgPool'),
  gradients: {
    x: (gradient, { inputs }) => AvgPoolGradient.apply({ x: gradient }, { plane: inputs.x.shape.slice(2) }),
  },
  launch: (node, target) => shrink('avg-pool', node, target),
});

const AvgPoolGradient: Operation<{ x: Tensor }, { plane: Shape }> = defineWithEpilogue({
  name: 'avgPoolGradient',
  shape: ({ x }, { plane }) => [...x.shape.slice(0, 2), ...plane],
  launch: (node, target) => enlarge('avg-pool-gradient', node, target),
});

export const Bilinear: Operation<{ x: Tensor }> = defineWithEpilogue({
  name: 'bilinear',
  shape: ({ x }) => resized(x, 2, 'upsample'),
  gradients: { x: (gradient) => BilinearGradient.apply({ x: gradient }) },
  launch: (node, target) => enlarge('bilinear', node, target),
});

const BilinearGradient: Operation<{ x: Tensor }> = defineWithEpilogue({
  name: 'bilinearGradient',
  shape: ({ x }) => resized(x, 1 / 2),
  launch: (node, target) => shrink('bilinear-gradient', node, target),
});

/** The mean of each 2x2 block. An odd last row or column is dropped. */
export function avgPool(x: Tensor): Tensor {
  return AvgPool.apply({ x });
}
