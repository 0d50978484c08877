import type { Dispatch } from '../engine/launch.js';
import { defineOperation, type Operation } from '../engine/operation.js';
import type { Tensor } from '../engine/tensor.js';
import { alignment, threadGrid } from './grids.js';
import { shader } from './shader.js';
import { expectShape, imageShape } from './shapes.js';

export interface ChannelRange {
  readonly first: number;
  readonly count: number;
}

function copyChannels(
  from: Tensor,
  fromChannel: number,
  to: Tensor,
  toChannel: number,
  count: number,
): Dispatch {
  const { images, pixels } = imageShape(from);
  const channels = {
    count,
    fromStart: fromChannel,
    fromStride: from.shape[1],
    toStart: toChannel,
    toStride: to.shape[1],
  };
  const constants = alignment(...Object.values(channels).map((length) => length * pixels));
  const cellsPerChannel = pixels / (constants.ALIGNED ? 4 : 1);
  const cells = Object.entries(channels).map(([name, length]) => [name, length * cellsPerChannel]);
  return {
    shader: shader('copy-channels'),
    grid: threadGrid(images * count * cellsPerChannel),
    constants,
    params: { images, ...Object.fromEntries(cells) },
    bindings: { x: from },
  };
}

export const Concat: Operation<{ a: Tensor; b: Tensor }> = defineOperation({
  name: 'concat',
  shape({ a, b }) {
    const { images, channels, height, width } = imageShape(a, 'concat');
    expectShape('concat', 'the second tensor', b, [images, b.shape[1], height, width]);
    return [images, channels + b.shape[1], height, width];
  },
  gradients: {
    a: (x, { inputs: { a } }) => SliceChannels.apply({ x }, { first: 0, count: a.shape[1] }),
    b: (x, { inputs: { a, b } }) => SliceChannels.apply({ x }, { first: a.shape[1], count: b.shape[1] }),
  },
  launch(node) {
    const { a, b } = node.inputs;
    return [copyChannels(a, 0, node, 0, a.shape[1]), copyChannels(b, 0, node, a.shape[1], b.shape[1])];
  },
});

export const SliceChannels: Operation<{ x: Tensor }, ChannelRange> = defineOperation({
  name: 'sliceChannels',
  shape: ({ x: { shape } }, { count }) => [shape[0], count, shape[2], shape[3]],
  launch: (node) => copyChannels(node.inputs.x, node.attributes.first, node, 0, node.attributes.count),
});

/** The channels of `a`, then those of `b`. */
export function concat(a: Tensor, b: Tensor): Tensor {
  return Concat.apply({ a, b });
}
