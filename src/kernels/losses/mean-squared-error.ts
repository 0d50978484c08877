import { defineOperation, type Operation } from '../../engine/operation.js';
import { scratch } from '../../engine/sources.js';
import type { Tensor } from '../../engine/tensor.js';
import { commonShape } from '../shapes.js';
import { elementwise } from '../grids.js';
import { shader } from '../shader.js';
import { channelWalk } from '../two-stage-sum.js';

type Pair = { a: Tensor; b: Tensor };
/** The elements of the whole batch. */
type Count = { count: number };

const MeanSquaredError: Operation<Pair, Count> = defineOperation({
  name: 'meanSquaredError',
  shape({ a, b }) {
    commonShape('meanSquaredError', a, b);
    return [1];
  },
  sumsOverBatch: true,
  gradients: {
    a: (outputGradient, { inputs: { a, b }, attributes }) =>
      Gradient.apply({ a, b, outputGradient }, attributes),
    b: (outputGradient, { inputs: { a, b }, attributes }) =>
      Gradient.apply({ a: b, b: a, outputGradient }, attributes),
  },
  launch(node, target) {
    const asOneChannel = scratch([1, 1, 1, node.inputs.a.size]);
    return channelWalk(shader('losses/mean-squared-error'), node, asOneChannel, target, {
      params: node.attributes,
    });
  },
});

const Gradient: Operation<Pair & { outputGradient: Tensor }, Count> = defineOperation({
  name: 'meanSquaredErrorGradient',
  shape: ({ a }) => a.shape,
  launch: (node) => elementwise(shader('losses/mean-squared-error-gradient'), node, node.attributes),
});

/** The mean of (a - b)^2: the consensus and reconstruction losses. Both sides take a gradient. */
export function meanSquaredError(a: Tensor, b: Tensor): Tensor {
  return MeanSquaredError.apply({ a, b }, { count: a.size });
}
