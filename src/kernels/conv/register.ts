// The kernel family for CPU adapters: tiles in registers, no workgroup memory, no barriers.
import type { Dispatch, Target } from '../../engine/launch.js';
import { ceilDivide, type Tensor } from '../../engine/tensor.js';
import { alignment, laneConstants } from '../grids.js';
import { shader } from '../shader.js';
import { cutIntoParts, twoStageSum } from '../two-stage-sum.js';
import type { Geometry, VariantsOf } from './geometry.js';

/** Long enough to repay a start, short enough for the rows to stay in the processor's cache. */
const BAND_ROWS = 64;
const STRIP_ROWS = 32;
const PIECE_PIXELS = 1024;

/** A thread's tile: `channels` input channels (3x3) or output channels (1x1) of `runs` runs. */
function conv(geometry: Geometry, target: Target, channels: number, runs: number): Dispatch {
  const { kernelSize, images, outChannels, width, height, params, flops } = geometry;
  const { lanes } = target;
  const tile = { ...alignment(width), ...laneConstants(target), CHANNELS: channels, RUNS: runs };
  const tilesAcross = ceilDivide(width, 4 * runs);
  if (kernelSize === 1) {
    return {
      shader: shader('conv/1x1-register'),
      grid: [ceilDivide(outChannels, channels), ceilDivide(images * tilesAcross, lanes)],
      constants: { ...tile, WEIGHT_LOADS: ceilDivide(channels, lanes) },
      params,
      flops,
    };
  }
  const loads = { RUN_LOADS: ceilDivide(channels * runs, lanes), END_LOADS: ceilDivide(channels * 2, lanes) };
  return {
    shader: shader('conv/3x3-register'),
    grid: [ceilDivide(outChannels, lanes), tilesAcross, ceilDivide(images * height, BAND_ROWS)],
    constants: { ...tile, ...loads, BAND_ROWS },
    params,
    flops,
  };
}

/** A thread's tile: `channels` output channels by `inLoads` input channels. */
function weightGradient(
  geometry: Geometry,
  node: Tensor,
  target: Target,
  channels: number,
  inLoads: number,
): Dispatch[] {
  const { kernelSize, images, inChannels, outChannels, width, height, params, flops } = geometry;
  const { lanes } = target;
  const [pieceWidth, pieceHeight] = kernelSize === 3 ? [8, STRIP_ROWS] : [PIECE_PIXELS, 1];
  const tile: Dispatch['constants'] =
    kernelSize === 3
      ? { STRIP_ROWS, QUADS: channels / 4, RUN_LOADS: ceilDivide(2 * channels, lanes) }
      : { PIECE_PIXELS, IN_LOADS: inLoads, RUN_LOADS: ceilDivide(channels, lanes) };
  const tiles = [ceilDivide(outChannels, channels), ceilDivide(inChannels, lanes * inLoads)] as const;
  const extent = {
    pieces: images * ceilDivide(width, pieceWidth) * ceilDivide(height, pieceHeight),
    piecePixels: Math.min(width, pieceWidth) * Math.min(height, pieceHeight),
    workgroupsPerPart: tiles[0] * tiles[1],
  };
  const cut = cutIntoParts(node, extent, target);
  return twoStageSum(node, cut.partCount, {
    shader: shader(`conv/${kernelSize}x${kernelSize}-weight-gradient-register`),
    grid: [...tiles, cut.partCount],
    constants: { ...alignment(width), ...laneConstants(target), CHANNELS: channels, ...tile },
    params: { ...params, ...cut },
    flops,
  });
}

type Tile = readonly [number, number];
const variantName = (tile: Tile): string => `register-${tile.join('x')}`;

/** The 3x3 kernel has one default: a second one would gain less than it takes to compile. */
export const registerConv: VariantsOf = (geometry, _node, target) => {
  const tiles: Tile[] =
    geometry.kernelSize === 3
      ? [
          [8, 2],
          [8, 1],
        ]
      : [
          [8, 2],
          [16, 1],
        ];
  if (geometry.kernelSize === 1 && geometry.outChannels >= 16) tiles.reverse();
  return Object.fromEntries(tiles.map((tile) => [variantName(tile), () => conv(geometry, target, ...tile)]));
};

export const registerWeightGradient: VariantsOf = (geometry, node, target) => {
  const tiles: Tile[] =
    geometry.kernelSize === 3
      ? [[8, 1]]
      : [
          [8, 1],
          [16, 2],
        ];
  if (Math.min(geometry.inChannels, geometry.outChannels) >= 16) tiles.reverse();
  return Object.fromEntries(
    tiles.map((tile) => [variantName(tile), () => weightGradient(geometry, node, target, ...tile)]),
  );
};
