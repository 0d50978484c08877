import type { Operation } from '../engine/operation.js';
import type { Tensor } from '../engine/tensor.js';
import { defineWithEpilogue } from './epilogue.js';
import { enlarge, shrink } from './resample.js';
import { imageShape } from './shapes.js';

export const MaxPool: Operation<{ x: Tensor }> = defineWithEpilogue({
  name: 'maxPool',
  shape({ x }) {
    const { images, channels, height, width } = imageShape(x, 'maxPool');
    return [images, channels, Math.floor(height / 2), Math.floor(width / 2)];
  },
  gradients: { x: (gradient, { inputs }) => MaxPoolGradient.apply({ x: gradient, pooledInput: inputs.x }) },
  launch: (node) => shrink('max-pool', node),
});

export const MaxPoolGradient: Operation<{ x: Tensor; pooledInput: Tensor }> = defineWithEpilogue({
  name: 'maxPoolGradient',
  shape: ({ pooledInput }) => pooledInput.shape,
  launch: (node) => enlarge('max-pool-gradient', node),
});

/** The largest pixel of each 2x2 block. An odd last row or column is dropped. */
export function maxPool(x: Tensor): Tensor {
  return MaxPool.apply({ x });
}
