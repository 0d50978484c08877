import { defineOperation, type Operation } from '../engine/operation.js';
import type { Tensor } from '../engine/tensor.js';
import { alignment, runGrid } from './grids.js';
import { shader } from './shader.js';
import { expectShape, imageShape } from './shapes.js';
import { channelWalk } from './two-stage-sum.js';

export const AddBias: Operation<{ x: Tensor; bias: Tensor }> = defineOperation({
  name: 'addBias',
  shape({ x, bias }) {
    expectShape('addBias', 'the bias', bias, [imageShape(x, 'addBias').channels]);
    return x.shape;
  },
  gradients: { x: (gradient) => gradient, bias: (gradient) => ChannelSum.apply({ x: gradient }) },
  launch(node) {
    const { channels, pixels, planes } = imageShape(node);
    return {
      shader: shader('add-bias'),
      grid: runGrid(planes, pixels),
      constants: alignment(pixels),
      params: { size: [pixels, 1], channels, planes },
      flops: node.size,
    };
  },
});

export const ChannelSum: Operation<{ x: Tensor }> = defineOperation({
  name: 'channelSum',
  shape: ({ x }) => [imageShape(x, 'channelSum').channels],
  sumsOverBatch: true,
  launch: (node, target) => channelWalk(shader('channel-sum'), node, node.inputs.x, target),
});

/** Adds `bias[c]` to channel c. Without a bias, `x` itself. */
export function addBias(x: Tensor, bias: Tensor | undefined): Tensor {
  return bias ? AddBias.apply({ x, bias }) : x;
}
