// The TypeScript side of shrink.wgsl and enlarge.wgsl.
import type { Dispatch } from '../engine/launch.js';
import { ceilDivide, type Tensor } from '../engine/tensor.js';
import { alignment, runGrid } from './grids.js';
import { shader } from './shader.js';
import { imageShape } from './shapes.js';

function resample(name: string, node: Tensor, large: Tensor, small: Tensor): Omit<Dispatch, 'grid'> {
  const { channels, planes } = imageShape(node);
  const [largeSize, smallSize] = [large, small].map(({ shape }) => [shape[3], shape[2]]);
  return {
    shader: shader(`resample/${name}`),
    constants: alignment(largeSize[0], smallSize[0]),
    params: { largeSize, smallSize, channels, planes },
    flops: large.size,
  };
}

export function shrink(name: string, node: Tensor & { inputs: { x: Tensor } }): Dispatch {
  const { planes, height, width } = imageShape(node);
  return { ...resample(name, node, node.inputs.x, node), grid: runGrid(planes, width, height) };
}

export function enlarge(name: string, node: Tensor & { inputs: { x: Tensor } }): Dispatch {
  const { planes, height, width } = imageShape(node);
  return {
    ...resample(name, node, node, node.inputs.x),
    grid: runGrid(planes, width, ceilDivide(height, 2)),
  };
}
