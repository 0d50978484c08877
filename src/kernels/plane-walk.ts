// The TypeScript side of plane-walk.wgsl.
import type { Dispatch, Target } from '../engine/launch.js';
import type { Shader } from '../engine/preprocess.js';
import { ceilDivide, type Tensor } from '../engine/tensor.js';
import { alignment, threadGrid } from './grids.js';
import { imageShape } from './shapes.js';

/** A thread finds its plane and loads that plane's numbers once. CPU adapters mind that; GPUs want threads. */
const RUNS_PER_THREAD = { cpu: 32, gpu: 4 };

/** The dispatch of a shader that includes "plane-walk.wgsl" and visits every plane of `walked`. */
export function planeWalk(
  shader: Shader,
  walked: Tensor,
  target: Target,
  { params, constants }: Pick<Dispatch, 'params' | 'constants'> = {},
): Dispatch {
  const { channels, pixels, planes } = imageShape(walked);
  const threadsPerPlane = ceilDivide(pixels, 4 * RUNS_PER_THREAD[target.family]);
  return {
    shader,
    grid: threadGrid(planes * threadsPerPlane),
    constants: { ...alignment(pixels), ...constants },
    params: { pixels, channels, planes, threadsPerPlane, ...params },
    flops: walked.size,
  };
}
