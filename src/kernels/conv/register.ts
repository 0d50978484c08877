// The kernel family for CPU adapters: tiles in registers, no workgroup memory, no barriers.
import type { Dispatch, Target } from '../../engine/launch.js';
import { ceilDivide, type Tensor } from '../../engine/tensor.js';
import { alignment, laneConstants } from '../grids.js';
import { shader } from '../shader.js';
import { cutIntoParts, twoStageSum } from '../two-stage-sum.js';
import type { Geometry, Variants, VariantsOf } from './geometry.js';

const STRIP_ROWS = 32;
const PIECE_PIXELS = 1024;

function conv3x3(geometry: Geometry, target: Target, rows: number, runs: number): Dispatch {
  const { images, outChannels, width, height, params, flops } = geometry;
  const { lanes } = target;
  return {
    shader: shader('conv/3x3-register'),
    grid: [ceilDivide(outChannels, lanes), ceilDivide(width, 4 * runs) * ceilDivide(height, rows), images],
    constants: {
      ...alignment(width),
      ...laneConstants(target),
      ROWS: rows,
      RUNS: runs,
      RUN_LOADS: ceilDivide((rows + 2) * runs, lanes),
      END_LOADS: ceilDivide((rows + 2) * 2, lanes),
    },
    params,
    flops,
  };
}

function conv1x1(geometry: Geometry, target: Target, channels: number, runs: number): Dispatch {
  const { images, outChannels, width, params, flops } = geometry;
  const { lanes } = target;
  return {
    shader: shader('conv/1x1-register'),
    grid: [ceilDivide(outChannels, channels), ceilDivide(images * ceilDivide(width, 4 * runs), lanes)],
    constants: {
      ...alignment(width),
      ...laneConstants(target),
      CHANNELS: channels,
      RUNS: runs,
      WEIGHT_LOADS: ceilDivide(channels, lanes),
    },
    params,
    flops,
  };
}

function weightGradient(geometry: Geometry, node: Tensor, target: Target, channels: number): Dispatch[] {
  const { kernelSize, images, inChannels, outChannels, width, height, params, flops } = geometry;
  const { lanes } = target;
  const [pieceWidth, pieceHeight] = kernelSize === 3 ? [8, STRIP_ROWS] : [PIECE_PIXELS, 1];
  const tile =
    kernelSize === 3
      ? ({ STRIP_ROWS, QUADS: channels / 4, RUN_LOADS: ceilDivide(2 * channels, lanes) } as const)
      : ({ PIECE_PIXELS, RUN_LOADS: ceilDivide(channels, lanes) } as const);
  const tiles = [ceilDivide(outChannels, channels), ceilDivide(inChannels, lanes)] as const;
  const extent = {
    pieces: images * ceilDivide(width, pieceWidth) * ceilDivide(height, pieceHeight),
    piecePixels: Math.min(width, pieceWidth) * Math.min(height, pieceHeight),
    workgroupsPerPart: tiles[0] * tiles[1],
  };
  const cut = cutIntoParts(node, extent, target);
  return twoStageSum(node, cut.partCount, {
    shader: shader(`conv/${kernelSize}x${kernelSize}-weight-gradient-register`),
    grid: [...tiles, cut.partCount],
    constants: { ...alignment(width), ...laneConstants(target), CHANNELS: channels, ...(tile as object) },
    params: { ...params, ...cut },
    flops,
  });
}

/** Tile sizes, the largest that the channels fill first. */
function byFit(sizes: number[], channels: number): number[] {
  const best = sizes.findLast((size) => size <= channels) ?? sizes[0];
  return [best, ...sizes.filter((size) => size !== best)];
}

export const registerConv: VariantsOf = (geometry, _node, target): Variants => {
  if (geometry.kernelSize === 3) {
    return {
      'register-8x8': () => conv3x3(geometry, target, 8, 2),
      'register-6x8': () => conv3x3(geometry, target, 6, 2),
      'register-4x4': () => conv3x3(geometry, target, 4, 1),
    };
  }
  const sizes = byFit([8, 16], geometry.outChannels);
  return Object.fromEntries(
    sizes.map((size) => [`register-${size}`, () => conv1x1(geometry, target, size, 1)]),
  );
};

export const registerWeightGradient: VariantsOf = (geometry, node, target) => {
  const sizes = geometry.kernelSize === 3 ? [8, 12] : byFit([8, 32], geometry.outChannels);
  return Object.fromEntries(
    sizes.map((size) => [`register-${size}`, () => weightGradient(geometry, node, target, size)]),
  );
};
