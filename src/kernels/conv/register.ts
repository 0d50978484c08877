// The kernel family for CPU adapters: tiles in registers, no workgroup memory, no barriers.
import type { Dispatch, Target } from '../../engine/launch.js';
import type { Constants } from '../../engine/preprocess.js';
import { ceilDivide, type Tensor } from '../../engine/tensor.js';
import { alignment, laneConstants } from '../grids.js';
import { shader } from '../shader.js';
import { cutIntoParts, twoStageSum } from '../two-stage-sum.js';
import type { Geometry, Variants, VariantsOf } from './geometry.js';

/** Large enough to repay a start, small enough to stay in the processor's cache. */
const TILE_COLUMNS = 128;
const TILE_ROWS = 32;
const STRETCH_RUNS = 256;
const STRIP_ROWS = 32;
const PIECE_PIXELS = 1024;

/** The constants of a convolution whose threads hold the weights of `channels` input channels at a time. */
function passConstants({ width }: Geometry, target: Target, channels: number): Constants {
  return {
    ...alignment(width),
    ...laneConstants(target),
    CHANNELS: channels,
    LOADS: channels / target.lanes,
  };
}

function conv3x3(geometry: Geometry, target: Target, channels: number, winograd: boolean): Dispatch {
  const { images, outChannels, width, height, params, flops } = geometry;
  return {
    shader: shader('conv/3x3-register'),
    grid: [
      ceilDivide(outChannels, target.lanes),
      ceilDivide(width, TILE_COLUMNS),
      ceilDivide(images * height, TILE_ROWS),
    ],
    constants: { ...passConstants(geometry, target, channels), TILE_COLUMNS, TILE_ROWS, WINOGRAD: winograd },
    params,
    flops,
  };
}

/** A thread's tile: `channels` input channels by `outs` output channels. */
function conv1x1(geometry: Geometry, target: Target, channels: number, outs: number): Dispatch {
  const { images, outChannels, width, params, flops } = geometry;
  return {
    shader: shader('conv/1x1-register'),
    grid: [
      ceilDivide(outChannels, outs * target.lanes),
      ceilDivide(images * ceilDivide(width, 4), STRETCH_RUNS),
    ],
    constants: { ...passConstants(geometry, target, channels), OUTS: outs, STRETCH_RUNS },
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

/** Each tile is a pipeline to compile, so there are few. */
const TILES_1X1: Tile[] = [
  [8, 1],
  [16, 2],
  [32, 2],
];

export const registerConv: VariantsOf = (geometry, _node, target): Variants => {
  const { kernelSize, inChannels } = geometry;
  if (kernelSize === 3) {
    const channels = inChannels <= 8 ? 8 : 16;
    return {
      ...(!target.shiftInvariant && { winograd: () => conv3x3(geometry, target, channels, true) }),
      register: () => conv3x3(geometry, target, channels, false),
    };
  }
  const fitting = TILES_1X1.find(([channels]) => channels >= inChannels) ?? TILES_1X1.at(-1)!;
  const tiles = [fitting, ...TILES_1X1.filter((tile) => tile !== fitting)];
  return Object.fromEntries(
    tiles.map((tile) => [variantName(tile), () => conv1x1(geometry, target, ...tile)]),
  );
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
