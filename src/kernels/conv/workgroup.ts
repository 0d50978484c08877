// The kernel family for GPUs: a workgroup stages tiles in its memory, and threads keep micro-tiles in
// registers. Every tile fits WebGPU's default limits of 256 threads and 16 KiB.
import type { Dispatch, Target } from '../../engine/launch.js';
import type { Constants } from '../../engine/preprocess.js';
import { ceilDivide, type Tensor } from '../../engine/tensor.js';
import { alignment } from '../grids.js';
import { shader } from '../shader.js';
import { cutIntoParts } from '../two-stage-sum.js';
import { sumsBias, weightGradientStages, withTallies, type Variants, type VariantsOf } from './families.js';
import { halved, type Geometry } from './geometry.js';

/** As in the shaders. */
const TILE_RUNS = 64;
const PIECE_3X3 = { width: 16, height: 4 };
const STEP_PIXELS = 16;
/** The steps times the channels of a staged piece of a 1x1 weight gradient, which then takes 8 KiB. */
const STAGED_STEPS = 64;
/** Fewer leave compute units of a large card idle. */
const LEAST_WORKGROUPS = 128;

/** How the batch's pixels are cut into tiles, along a grid's last two axes. */
function pixelTiles({ kernelSize, images, width, height }: Geometry): {
  tiles: [number, number];
  WIDTH: number;
} {
  const WIDTH = width > 16 ? 32 : 16;
  if (kernelSize === 1)
    return { tiles: [ceilDivide(images * height * ceilDivide(width, 4), TILE_RUNS), 1], WIDTH };
  return { tiles: [ceilDivide(width, WIDTH) * ceilDivide(height, (4 * TILE_RUNS) / WIDTH), images], WIDTH };
}

/** Tiles of so many channels. The default is the largest that `fits`, or else the smallest. */
function tileVariants(
  sizes: number[],
  fits: (size: number) => boolean,
  launch: (size: number) => Dispatch | Dispatch[],
): Variants {
  const ordered = [sizes.findLast(fits) ?? sizes[0], ...sizes];
  return Object.fromEntries(ordered.map((size) => [`workgroup-${size}`, () => launch(size)]));
}

function conv(geometry: Geometry, node: Tensor, mode: Constants = {}): Variants {
  const { kernelSize, outChannels, width, params, flops } = geometry;
  const { tiles, WIDTH } = pixelTiles(geometry);
  const tileCount = tiles[0] * tiles[1];
  const constants: Constants =
    kernelSize === 3 ? { DEPTH: 4, WIDTH, UPSAMPLED: false, BOXES: false } : { DEPTH: 8, DEPTHWISE: false };
  return tileVariants(
    [8, 16, 32],
    (size) => 2 * outChannels > size && tileCount * ceilDivide(outChannels, size) >= LEAST_WORKGROUPS,
    (size) =>
      withTallies(node, tileCount, {
        shader: shader(`conv/${kernelSize}x${kernelSize}-workgroup`),
        grid: [ceilDivide(outChannels, size), ...tiles],
        constants: { ...alignment(width), ...constants, ...mode, CHANNELS: size },
        params,
        flops,
      }),
  );
}

function weightGradient(geometry: Geometry, node: Tensor, target: Target, channels: number): Dispatch[] {
  const { kernelSize, images, inChannels, outChannels, width, height, params, flops } = geometry;
  const steps = STAGED_STEPS / channels;
  const piece = kernelSize === 3 ? PIECE_3X3 : { width: steps * STEP_PIXELS, height: 1 };
  const tiles = [ceilDivide(outChannels, channels), ceilDivide(inChannels, channels)] as const;
  const extent = {
    pieces: images * ceilDivide(width, piece.width) * ceilDivide(height, piece.height),
    piecePixels: piece.width * piece.height,
    workgroupsPerPart: tiles[0] * tiles[1],
  };
  const cut = cutIntoParts(node, extent, target);
  const own: Constants = kernelSize === 3 ? { UPSAMPLED: node.inputs.x!.shape[3] < width } : { STEPS: steps };
  const constants = { SUBGROUPS: target.subgroups, SUMS_BIAS: sumsBias(node), CHANNELS: channels };
  return weightGradientStages(node, cut.partCount, {
    shader: shader(`conv/${kernelSize}x${kernelSize}-weight-gradient-workgroup`),
    grid: [...tiles, cut.partCount],
    constants: { ...alignment(width), ...constants, ...own },
    params: { ...params, ...cut },
    flops,
  });
}

export const workgroupConv: VariantsOf = (geometry, node) => conv(geometry, node);

export const workgroupSeparable: VariantsOf = (geometry, node) =>
  conv(geometry, node, { DEPTHWISE: true, RUNS: 1, BOXES: false });

export const workgroupUpsampled: VariantsOf = (geometry, node) => conv(geometry, node, { UPSAMPLED: true });

export const workgroupUpsampledGradient: VariantsOf = (geometry, node) =>
  conv(halved(geometry), node, { BOXES: true, DEPTH: 2 });

export const workgroupWeightGradient: VariantsOf = (geometry, node, target) =>
  tileVariants(
    geometry.kernelSize === 3 ? [8, 16] : [16, 32],
    (size) => 2 * Math.min(geometry.inChannels, geometry.outChannels) > size,
    (size) => weightGradient(geometry, node, target, size),
  );
