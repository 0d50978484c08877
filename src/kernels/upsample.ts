import type { Operation } from '../engine/operation.js';
import type { Tensor } from '../engine/tensor.js';
import { defineWithEpilogue } from './epilogue.js';
import { enlarge, shrink } from './resample.js';
import { imageShape } from './shapes.js';

export const Upsample: Operation<{ x: Tensor }> = defineWithEpilogue({
  name: 'upsample',
  shape({ x }) {
    const { images, channels, height, width } = imageShape(x, 'upsample');
    return [images, channels, 2 * height, 2 * width];
  },
  gradients: { x: (gradient) => UpsampleGradient.apply({ x: gradient }) },
  launch: (node) => enlarge('upsample', node),
});

export const UpsampleGradient: Operation<{ x: Tensor }> = defineWithEpilogue({
  name: 'upsampleGradient',
  shape: ({ x: { shape } }) => [shape[0], shape[1], shape[2] / 2, shape[3] / 2],
  launch: (node) => shrink('upsample-gradient', node),
});

/** Doubles height and width by repeating each pixel. */
export function upsample(x: Tensor): Tensor {
  return Upsample.apply({ x });
}
