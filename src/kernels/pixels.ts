// Images and labels travel to the device as bytes, a quarter of what floats would take.
import { defineOperation } from '../engine/operation.js';
import type { Tensor } from '../engine/tensor.js';
import { planeWalk } from './grids.js';
import { shader } from './shader.js';
import { expectShape, imageShape } from './shapes.js';

/** Throws unless `map` has one channel, and the images and size of `images`. */
export function expectPixelMap(operation: string, role: string, map: Tensor, images: Tensor): void {
  const { images: count, height, width } = imageShape(images, operation);
  expectShape(operation, role, map, [count, 1, height, width]);
}

const UnpackImages = defineOperation<{ packed: Tensor }>({
  name: 'unpackImages',
  inputTypes: { packed: 'u32' },
  shape({ packed }) {
    expectPixelMap('unpackImages', 'the packed images', packed, packed);
    return packed.shape.with(1, 3);
  },
  launch: (node, target) => planeWalk(shader('unpack-images'), node.inputs.packed, target),
});

/** RGB from 0 to 1, [images, 3, height, width], from a u32 of RGBA bytes per pixel, [images, 1, height, width]. */
export function unpackImages(packed: Tensor): Tensor {
  return UnpackImages.apply({ packed });
}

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
