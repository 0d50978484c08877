import { defineOperation, type Operation } from '../engine/operation.js';
import type { Tensor } from '../engine/tensor.js';
import { commonShape, elementwise } from './elementwise.js';
import { shader } from './shader.js';

export const Relu: Operation<{ x: Tensor }> = defineOperation({
  name: 'relu',
  shape: ({ x }) => x.shape,
  // The output tells as well as the input where the gradient passes, and the input need not be kept.
  gradients: { x: (outputGradient, y) => ReluGradient.apply({ outputGradient, y }) },
  launch: (node) => elementwise(shader('relu'), node),
});

export const ReluGradient: Operation<{ outputGradient: Tensor; y: Tensor }> = defineOperation({
  name: 'reluGradient',
  shape: ({ outputGradient, y }) => commonShape('reluGradient', outputGradient, y),
  launch: (node) => elementwise(shader('relu-gradient'), node),
});

/** max(x, 0). */
export function relu(x: Tensor): Tensor {
  return Relu.apply({ x });
}
