import type { Operation } from '../../engine/operation.js';
import type { Tensor } from '../../engine/tensor.js';
import { warnOfUnknownOptions } from '../../unknown-options.js';
import { addBias } from '../bias.js';
import { reshape } from '../copy.js';
import { defineWithEpilogue } from '../epilogue.js';
import { enlarge, shrink } from '../resample.js';
import { expectShape, imageShape } from '../shapes.js';
import { Conv } from './conv.js';

const DepthToSpace: Operation<{ x: Tensor }> = defineWithEpilogue({
  name: 'depthToSpace',
  shape: ({ x: { shape } }) => [shape[0], shape[1] / 4, 2 * shape[2], 2 * shape[3]],
  gradients: { x: (gradient) => SpaceToDepth.apply({ x: gradient }) },
  launch: (node, target) => enlarge('depth-to-space', node, target),
});

const SpaceToDepth: Operation<{ x: Tensor }> = defineWithEpilogue({
  name: 'spaceToDepth',
  shape: ({ x: { shape } }) => [shape[0], 4 * shape[1], shape[2] / 2, shape[3] / 2],
  launch: (node, target) => shrink('space-to-depth', node, target),
});

/**
 * A 2x2 transposed convolution of stride 2, which doubles height and width. `weight` is [in, out, 2, 2].
 * Its blocks do not overlap, so it is a 1x1 convolution to four times the channels, then interleaved.
 */
export function convTranspose2d(x: Tensor, weight: Tensor, options: { bias?: Tensor } = {}): Tensor {
  warnOfUnknownOptions('convTranspose2d', options, { bias: true });
  const { bias } = options;
  const { channels } = imageShape(x, 'convTranspose2d');
  expectShape('convTranspose2d', 'the weight', weight, [channels, weight.shape[1], 2, 2]);
  const corners = reshape(weight, [channels, 4 * weight.shape[1], 1, 1]);
  return addBias(DepthToSpace.apply({ x: Conv.apply({ x, weight: corners }, { transposed: true }) }), bias);
}
