// The TypeScript side of grid.wgsl, runs.wgsl and lanes.wgsl.
import type { Target } from '../engine/launch.js';
import { ceilDivide } from '../engine/tensor.js';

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
