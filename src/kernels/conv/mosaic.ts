// A filter of dilation d joins only pixels that lie a multiple of d apart. So a plane falls into d x d pieces,
// on each of which the filter is a plain one. Laid side by side, with a line of zeros between them, they
// make a mosaic that the fast 3x3 kernels can convolve.
import type { Dispatch, Target } from '../../engine/launch.js';
import type { Operation } from '../../engine/operation.js';
import { ceilDivide, roundUp, sizeOf, type Shape, type Tensor } from '../../engine/tensor.js';
import { defineWithEpilogue } from '../epilogue.js';
import { alignment, runGrid } from '../grids.js';
import { shader } from '../shader.js';
import { imageShape } from '../shapes.js';
import { isPlain, type Window } from './general.js';

/** Up to this growth of a plane, the mosaic is faster than the general kernel. */
const MOST_GROWTH = 2;
/** A thread finds its columns once. CPU adapters mind that; GPUs want threads. */
const BAND_HEIGHT = { cpu: 32, gpu: 4 };

/** `plane` is the height and width of the image. */
type Pieces = { plane: Shape; dilation: Shape };

/** A piece's height and width, with its line of zeros. */
function pitchOf({ plane, dilation }: Pieces): Shape {
  return plane.map((length, axis) => ceilDivide(length, dilation[axis]) + 1);
}

function mosaicPlane(pieces: Pieces): Shape {
  const [height, width] = pitchOf(pieces).map((pitch, axis) => pitch * pieces.dilation[axis] - 1);
  return [height, roundUp(width, 4)];
}

function sort(node: Tensor, period: Shape, step: Shape, target: Target): Dispatch {
  const { channels, planes, height, width } = imageShape(node);
  const bandHeight = BAND_HEIGHT[target.family];
  const sizes = { inSize: node.inputs.x!.shape.slice(2).reverse(), outSize: [width, height] };
  return {
    shader: shader('conv/mosaic'),
    grid: runGrid(planes, width, ceilDivide(height, bandHeight)),
    constants: alignment(width),
    params: { ...sizes, period: period.toReversed(), step: step.toReversed(), bandHeight, channels, planes },
  };
}

const ToMosaic: Operation<{ x: Tensor }, Pieces> = defineWithEpilogue({
  name: 'toMosaic',
  shape: ({ x }, pieces) => [...x.shape.slice(0, 2), ...mosaicPlane(pieces)],
  gradients: { x: (gradient, { attributes }) => FromMosaic.apply({ x: gradient }, attributes) },
  launch: (node, target) => sort(node, pitchOf(node.attributes), node.attributes.dilation, target),
});

const FromMosaic: Operation<{ x: Tensor }, Pieces> = defineWithEpilogue({
  name: 'fromMosaic',
  shape: ({ x }, { plane }) => [...x.shape.slice(0, 2), ...plane],
  gradients: { x: (gradient, { attributes }) => ToMosaic.apply({ x: gradient }, attributes) },
  launch: (node, target) => sort(node, node.attributes.dilation, pitchOf(node.attributes), target),
});

/** A dilated 3x3 convolution by way of the `plain` one. Nothing for other windows, or where it would not pay. */
export function onMosaic(
  x: Tensor,
  weight: Tensor,
  window: Window,
  plain: (x: Tensor) => Tensor,
): Tensor | undefined {
  if (x.shape.length !== 4 || !isPlain(weight, { ...window, dilation: [1, 1] }, 3)) return undefined;
  const pieces = { plane: x.shape.slice(2), dilation: window.dilation };
  if (sizeOf(mosaicPlane(pieces)) > MOST_GROWTH * sizeOf(pieces.plane)) return undefined;
  return FromMosaic.apply({ x: plain(ToMosaic.apply({ x }, pieces)) }, pieces);
}
