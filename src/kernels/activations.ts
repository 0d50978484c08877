import type { Dispatch } from '../engine/launch.js';
import { defineOperation, type Operation } from '../engine/operation.js';
import type { Tensor } from '../engine/tensor.js';
import { sigmoid } from './functions.js';
import { alignment, runGrid } from './grids.js';
import { shader } from './shader.js';
import { imageShape } from './shapes.js';

export { sigmoid };

type Backward = { outputGradient: Tensor; y: Tensor };

/** The dispatch of a shader with a thread for each run of pixels, which goes through all channels there. */
export function acrossChannels(name: string, tensor: Tensor): Dispatch {
  const { images, channels, pixels } = imageShape(tensor);
  return {
    shader: shader(name),
    grid: runGrid(images, pixels),
    constants: alignment(pixels),
    params: { size: [pixels, 1], images, channels },
    flops: tensor.size,
  };
}

const Softmax: Operation<{ x: Tensor }> = defineOperation({
  name: 'softmax',
  shape({ x }) {
    imageShape(x, 'softmax');
    return x.shape;
  },
  gradients: { x: (outputGradient, y) => SoftmaxGradient.apply({ outputGradient, y }) },
  launch: (node) => acrossChannels('softmax', node),
});

const SoftmaxGradient: Operation<Backward> = defineOperation({
  name: 'softmaxGradient',
  shape: ({ y }) => y.shape,
  launch: (node) => acrossChannels('softmax-gradient', node),
});

/** The softmax over each pixel's channels. */
export function softmax(x: Tensor): Tensor {
  return Softmax.apply({ x });
}

/** Class probabilities. One channel stands for two classes, and gives the probability of the second. */
export function probabilities(logits: Tensor): Tensor {
  return imageShape(logits, 'probabilities').channels === 1 ? sigmoid(logits) : softmax(logits);
}
