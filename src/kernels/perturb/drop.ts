import { defineOperation, type Operation } from '../../engine/operation.js';
import type { Tensor } from '../../engine/tensor.js';
import { acrossChannels } from '../activations.js';
import { alignment, threadGrid } from '../grids.js';
import { shader } from '../shader.js';
import { expectShape, imageShape } from '../shapes.js';

/** `guide` decides what is dropped. It has the channels of `x`, or one for them all. */
type Guided = { x: Tensor; guide: Tensor; gamma: Tensor };

const Drop: Operation<Guided> = defineOperation<Guided>({
  name: 'drop',
  shape({ x, gamma }) {
    imageShape(x, 'drop');
    expectShape('drop', 'gamma', gamma, [1]);
    return x.shape;
  },
  gradients: {
    x: (gradient, { inputs }) => Drop.apply({ ...inputs, x: gradient }),
    guide: null,
    gamma: null,
  },
  launch(node) {
    const { channels, pixels, planes } = imageShape(node);
    return {
      shader: shader('perturb/drop'),
      grid: threadGrid(planes),
      constants: alignment(pixels),
      params: { pixels, planes, planesPerGuide: channels / node.inputs.guide.shape[1] },
      flops: node.size,
    };
  },
});

const ChannelMean: Operation<{ x: Tensor }> = defineOperation({
  name: 'channelMean',
  shape: ({ x }) => x.shape.with(1, 1),
  launch: (node) => acrossChannels('perturb/channel-mean', node.inputs.x),
});

/** Zeroes each entry that exceeds `gamma`, a scalar, times the maximum of its own channel in its own image. */
export function drop(x: Tensor, gamma: Tensor): Tensor {
  return Drop.apply({ x, guide: x, gamma });
}

/** Zeroes each pixel whose mean over channels exceeds `gamma` times its image's largest (Ouali et al. 2020). */
export function dropPixels(x: Tensor, gamma: Tensor): Tensor {
  return Drop.apply({ x, guide: ChannelMean.apply({ x }), gamma });
}
