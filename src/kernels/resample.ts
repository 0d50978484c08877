// The TypeScript side of blocks.wgsl, shrink.wgsl and enlarge.wgsl.
import type { Dispatch, Target } from '../engine/launch.js';
import { ceilDivide, type Tensor } from '../engine/tensor.js';
import { alignment, runGrid } from './grids.js';
import { withInputNorm } from './input-norm.js';
import { shader } from './shader.js';
import { imageShape } from './shapes.js';

/** In small rows. A thread finds its place once, which CPU adapters mind; GPUs want threads. */
export const BAND_HEIGHT = { cpu: 16, gpu: 2 };

/** The dispatch of a shader that includes "blocks.wgsl", with a thread for each band of runs of `walked`. */
export function blockWalk(
  name: string,
  large: Tensor,
  small: Tensor,
  walked: Tensor,
  bandHeight: number,
): Dispatch {
  const { channels, planes } = imageShape(walked);
  const [largeSize, smallSize] = [large, small].map(({ shape }) => [shape[3], shape[2]]);
  const [width, height] = walked === small ? smallSize : largeSize.map((length) => ceilDivide(length, 2));
  return {
    shader: shader(name),
    grid: runGrid(planes, width, ceilDivide(height, bandHeight)),
    constants: alignment(largeSize[0], smallSize[0]),
    params: { largeSize, smallSize, channels, planes, bandHeight },
    flops: large.size,
  };
}

type Resampled = Tensor & { inputs: { x: Tensor } };

export function shrink(name: string, node: Resampled, { family }: Target): Dispatch {
  return withInputNorm(node, blockWalk(`resample/${name}`, node.inputs.x, node, node, BAND_HEIGHT[family]));
}

export function enlarge(name: string, node: Resampled, { family }: Target): Dispatch {
  return blockWalk(`resample/${name}`, node, node.inputs.x, node, BAND_HEIGHT[family]);
}
