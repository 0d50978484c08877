import type { Operation } from '../engine/operation.js';
import { ceilDivide, type Tensor } from '../engine/tensor.js';
import { defineWithEpilogue } from './epilogue.js';
import type { NormedInput } from './input-norm.js';
import { enlarge, shrink } from './resample.js';
import { imageShape } from './shapes.js';

export const Subsample: Operation<NormedInput> = defineWithEpilogue({
  name: 'subsample',
  shape({ x }) {
    const { images, channels, height, width } = imageShape(x, 'subsample');
    return [images, channels, ceilDivide(height, 2), ceilDivide(width, 2)];
  },
  gradients: { x: (gradient, { inputs }) => SubsampleGradient.apply({ x: gradient }, imageShape(inputs.x)) },
  launch: (node, target) => shrink('subsample', node, target),
});

export const SubsampleGradient: Operation<{ x: Tensor }, { height: number; width: number }> =
  defineWithEpilogue({
    name: 'subsampleGradient',
    shape: ({ x: { shape } }, { height, width }) => [shape[0], shape[1], height, width],
    launch: (node, target) => enlarge('subsample-gradient', node, target),
  });

/** Every second pixel of every second row, from the first. */
export function subsample(x: Tensor): Tensor {
  return Subsample.apply({ x });
}
