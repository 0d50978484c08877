import { defineOperation, type Operation } from '../../engine/operation.js';
import { scratch } from '../../engine/sources.js';
import type { Shape, Tensor } from '../../engine/tensor.js';
import { planeWalk } from '../grids.js';
import { shader } from '../shader.js';
import { imageShape } from '../shapes.js';
import { channelWalk } from '../two-stage-sum.js';

const ClassShares: Operation<{ probabilities: Tensor }> = defineOperation({
  name: 'classShares',
  shape({ probabilities }) {
    const { images, channels } = imageShape(probabilities, 'classShares');
    return [images, channels];
  },
  gradients: {
    probabilities: (outputGradient, { inputs }) =>
      ClassSharesGradient.apply({ outputGradient }, inputs.probabilities.shape.slice(2)),
  },
  launch(node, target) {
    const { planes, pixels } = imageShape(node.inputs.probabilities);
    const planesAsChannels = scratch([1, planes, 1, pixels]);
    return channelWalk(shader('losses/class-shares'), node, planesAsChannels, target);
  },
});

const ClassSharesGradient: Operation<{ outputGradient: Tensor }, Shape> = defineOperation({
  name: 'classSharesGradient',
  shape: ({ outputGradient }, size) => [...outputGradient.shape, ...size],
  launch: (node, target) => planeWalk(shader('losses/class-shares-gradient'), node, target),
});

/** The class proportions of each image: the mean of each channel over its pixels, [images, channels]. */
export function classShares(probabilities: Tensor): Tensor {
  return ClassShares.apply({ probabilities });
}
