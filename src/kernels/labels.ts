// Labels as floats, for losses that are written from general operations.
import { defineOperation } from '../engine/operation.js';
import type { Tensor } from '../engine/tensor.js';
import { expectPixelMap } from './pixels.js';
import { planeWalk } from './plane-walk.js';
import { shader } from './shader.js';

/** Channel c is 1 where the label is one of the `count` from `first + c` on. */
type Classes = { channels: number; first: number; count: number };

const MarkLabels = defineOperation<{ labels: Tensor }, Classes>({
  name: 'markLabels',
  inputTypes: { labels: 'u8' },
  shape({ labels }, { channels }) {
    expectPixelMap('oneHot', 'the labels', labels, labels);
    return labels.shape.with(1, channels);
  },
  launch: (node, target) => planeWalk(shader('mark-labels'), node, target, { params: node.attributes }),
});

/**
 * A channel for each class that is 1 on its pixels, from u8 labels of [images, 1, height, width]. As in
 * `probabilities`, a single channel stands for the second of two classes. The label 255 is 0 in all.
 */
export function oneHot(labels: Tensor, channels: number): Tensor {
  return MarkLabels.apply({ labels }, { channels, first: channels === 1 ? 1 : 0, count: 1 });
}

/** 1 on the pixels that have a label, and 0 on those that are to be ignored, which hold 255. */
export function isLabelled(labels: Tensor): Tensor {
  return MarkLabels.apply({ labels }, { channels: 1, first: 0, count: 255 });
}
