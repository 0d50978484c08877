// The kernel family for GPUs: a workgroup stages tiles in its memory, and threads keep micro-tiles in
// registers. Every tile fits WebGPU's default limits of 256 threads and 16 KiB.
import type { Dispatch, Target } from '../../engine/launch.js';
import { ceilDivide, type Tensor } from '../../engine/tensor.js';
import { alignment } from '../grids.js';
import { shader } from '../shader.js';
import { cutIntoParts, twoStageSum } from '../two-stage-sum.js';
import type { Geometry, Variants, VariantsOf } from './geometry.js';

/** As in the shaders. */
const TILE_3X3 = { width: 32, height: 8 };
const TILE_1X1_RUNS = 64;
const PIECE_3X3 = { width: 16, height: 4 };
const STEP_PIXELS = 16;
/** The steps times the channels of a staged piece of a 1x1 weight gradient, which then takes 8 KiB. */
const STAGED_STEPS = 64;

function conv(geometry: Geometry, channels: number): Dispatch {
  const { kernelSize, images, outChannels, width, height, params, flops } = geometry;
  const [tiles, layers] =
    kernelSize === 3
      ? [ceilDivide(width, TILE_3X3.width) * ceilDivide(height, TILE_3X3.height), images]
      : [ceilDivide(images * ceilDivide(width, 4), TILE_1X1_RUNS), 1];
  return {
    shader: shader(`conv/${kernelSize}x${kernelSize}-workgroup`),
    grid: [ceilDivide(outChannels, channels), tiles, layers],
    constants: { ...alignment(width), CHANNELS: channels, DEPTH: kernelSize === 3 ? 4 : 8 },
    params,
    flops,
  };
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
  const constants = { ...alignment(width), SUBGROUPS: target.subgroups, CHANNELS: channels };
  return twoStageSum(node, cut.partCount, {
    shader: shader(`conv/${kernelSize}x${kernelSize}-weight-gradient-workgroup`),
    grid: [...tiles, cut.partCount],
    constants: kernelSize === 3 ? constants : { ...constants, STEPS: steps },
    params: { ...params, ...cut },
    flops,
  });
}

/** A small and a large tile of channels. The large one comes first where `channels` fill over half of it. */
function tileVariants(
  [small, large]: [number, number],
  channels: number,
  launch: (size: number) => Dispatch | Dispatch[],
): Variants {
  const sizes = 2 * channels > large ? [large, small] : [small, large];
  return Object.fromEntries(sizes.map((size) => [`workgroup-${size}`, () => launch(size)]));
}

export const workgroupConv: VariantsOf = (geometry) =>
  tileVariants([8, 32], geometry.outChannels, (size) => conv(geometry, size));

export const workgroupWeightGradient: VariantsOf = (geometry, node, target) =>
  tileVariants(
    geometry.kernelSize === 3 ? [8, 16] : [16, 32],
    Math.min(geometry.inChannels, geometry.outChannels),
    (size) => weightGradient(geometry, node, target, size),
  );
