import type { Operation } from '../engine/operation.js';
import type { Tensor } from '../engine/tensor.js';
import { commonShape } from './shapes.js';
import { defineFormula } from './formula/operations.js';
import { call } from './formula/term.js';

export const Relu: Operation<{ x: Tensor }> = defineFormula({
  name: 'relu',
  term: () => call('relu', 'x'),
  // The output tells as well as the input where the gradient passes, and the input need not be kept.
  gradients: { x: (outputGradient, y) => ReluGradient.apply({ outputGradient, y }) },
});

export const ReluGradient: Operation<{ outputGradient: Tensor; y: Tensor }> = defineFormula({
  name: 'reluGradient',
  term: () => call('reluGradient', 'outputGradient', 'y'),
  shape: ({ outputGradient, y }) => commonShape('reluGradient', outputGradient, y),
});

/** max(x, 0). */
export function relu(x: Tensor): Tensor {
  return Relu.apply({ x });
}
