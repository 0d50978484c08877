// How threads are laid over a tensor: the TypeScript side of grid.wgsl, runs.wgsl, lanes.wgsl and two frames.
import type { Dispatch, Target } from '../engine/launch.js';
import type { Shader } from '../engine/preprocess.js';
import { ceilDivide, type Tensor } from '../engine/tensor.js';
import { imageShape } from './shapes.js';

/** As in grid.wgsl. */
export const THREADS = 64;

/** The grid of a kernel with `threads` threads that work alone. */
export function threadGrid(threads: number): [number] {
  return [ceilDivide(threads, THREADS)];
}

/** The grid of a kernel that places its threads with `runOfThread`. */
export function runGrid(planes: number, width: number, bands: number = 1): [number] {
  return threadGrid(planes * bands * ceilDivide(width, 4));
}

/** The constant of runs.wgsl, from the row lengths of every tensor that the kernel reads as runs. */
export function alignment(...rowLengths: number[]): { ALIGNED: boolean } {
  return { ALIGNED: rowLengths.every((length) => length % 4 === 0) };
}

/** The constants of lanes.wgsl. */
export function laneConstants({ lanes }: Target): { LANES: number; SHARES: boolean } {
  return { LANES: lanes, SHARES: lanes > 1 };
}

/** The dispatch of a shader that includes "elementwise.wgsl". */
export function elementwise(shader: Shader, node: Tensor, params?: Dispatch['params']): Dispatch {
  return { shader, params, grid: threadGrid(ceilDivide(node.size, 4)), flops: node.size };
}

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
