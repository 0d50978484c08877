import { defineOperation, type Operation } from '../../engine/operation.js';
import type { Tensor } from '../../engine/tensor.js';
import { planeWalk } from '../grids.js';
import { shader } from '../shader.js';
import { expectShape, imageShape } from '../shapes.js';

type Keyed = { x: Tensor; key: Tensor };
type Dropout = { stream: number; rate: number };

const ChannelDropout: Operation<Keyed, Dropout> = defineOperation<Keyed, Dropout>({
  name: 'channelDropout',
  inputTypes: { key: 'u32' },
  shape({ x, key }, { rate }) {
    imageShape(x, 'channelDropout');
    expectShape('channelDropout', 'the key', key, [2]);
    if (!(rate >= 0 && rate < 1))
      throw new Error(`channelDropout: the rate ${rate} is not from 0 to below 1`);
    return x.shape;
  },
  gradients: {
    x: (gradient, { inputs: { key }, attributes }) => ChannelDropout.apply({ x: gradient, key }, attributes),
  },
  launch(node, target) {
    const params = { ...node.attributes, firstPlane: (node.batch?.firstImage ?? 0) * node.shape[1] };
    return planeWalk(shader('perturb/channel-dropout'), node, target, { params });
  },
});

/** Zeroes each channel of each image with the probability `rate`, and scales the others to keep the mean. */
export function channelDropout(x: Tensor, key: Tensor, stream: number, rate: number): Tensor {
  return ChannelDropout.apply({ x, key }, { stream, rate });
}
