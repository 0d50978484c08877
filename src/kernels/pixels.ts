// Images and labels travel to the device as bytes, a quarter of what floats would take.
import { defineOperation } from '../engine/operation.js';
import type { Tensor } from '../engine/tensor.js';
import { planeWalk } from './plane-walk.js';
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
