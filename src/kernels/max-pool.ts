import type { Operation } from '../engine/operation.js';
import type { Tensor } from '../engine/tensor.js';
import { defineWithEpilogue } from './epilogue.js';
import type { NormedInput } from './input-norm.js';
import { enlarge, shrink } from './resample.js';
import { imageShape } from './shapes.js';

export const MaxPool: Operation<NormedInput> = defineWithEpilogue({
  name: 'maxPool',
  shape({ x }) {
    const { images, channels, height, width } = imageShape(x, 'maxPool');
    return [images, channels, Math.floor(height / 2), Math.floor(width / 2)];
  },
  gradients: {
    x: (gradient, { inputs }) => MaxPoolGradient.apply({ x: gradient, pooledInput: inputs.x }, {}),
  },
  launch: (node, target) => shrink('max-pool', node, target),
});

/** `rectified`: the pooled input came from a ReLU, and the gradient passes through that too. */
export const MaxPoolGradient: Operation<{ x: Tensor; pooledInput: Tensor }, { rectified?: boolean }> =
  defineWithEpilogue({
    name: 'maxPoolGradient',
    shape: ({ pooledInput }) => pooledInput.shape,
    launch(node, target) {
      const dispatch = enlarge('max-pool-gradient', node, target);
      return { ...dispatch, constants: { ...dispatch.constants, RECTIFIED: !!node.attributes.rectified } };
    },
  });

/** The largest pixel of each 2x2 block. An odd last row or column is dropped. */
export function maxPool(x: Tensor): Tensor {
  return MaxPool.apply({ x });
}
