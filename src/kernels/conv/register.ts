// The kernel family for CPU adapters: tiles in registers, no workgroup memory, no barriers.
import type { Dispatch, Target } from '../../engine/launch.js';
import type { Constants } from '../../engine/preprocess.js';
import { ceilDivide, type Tensor } from '../../engine/tensor.js';
import { alignment, laneConstants } from '../grids.js';
import { shader } from '../shader.js';
import { cutIntoParts } from '../two-stage-sum.js';
import { weightGradientStages, withTallies, type Variants, type VariantsOf } from './families.js';
import { halved, type ConvAttributes, type Geometry } from './geometry.js';

/** Large enough to repay a start, small enough to stay in the processor's cache. */
const STRETCH_RUNS = 256;
const STRIP_ROWS = 32;
const PIECE_PIXELS = 1024;

/** The channels of a workgroup: those that its threads share, and those that they divide among them. */
type Tile = readonly [shared: number, divided: number];

/** A thread's share of a tile's divided channels. Without subgroups a tile is narrower than it says. */
function ownChannels([, divided]: Tile, { lanes }: Target): number {
  return divided / Math.max(lanes, 4);
}

/** The constants of bundles.wgsl. */
function bundleConstants(target: Target, channels: number): Constants {
  const { lanes } = target;
  const QUAD_SWAPS = lanes === 4 && !!target.quadSwaps;
  const PER_LOAD = QUAD_SWAPS ? 1 : lanes;
  const LOADS = ceilDivide(channels, lanes);
  // With eight lanes lavapipe has AVX2, where a shuffle is one instruction. Elsewhere it is a loop.
  const sharing = { ...laneConstants(target), QUAD_SWAPS, SHUFFLES: lanes === 8 && channels >= lanes };
  const BUNDLE_CHANNELS = QUAD_SWAPS ? 4 : 1;
  return {
    ...sharing,
    CHANNELS: channels,
    LOADS,
    PER_LOAD,
    BUNDLE_CHANNELS,
    BUNDLES: channels / BUNDLE_CHANNELS,
  };
}

function passConstants({ kernelSize, width, inChannels }: Geometry, target: Target, tile: Tile): Constants {
  const [channels] = tile;
  // Only the smallest tiles gain enough from knowing of a single pass to be worth a second pipeline.
  const PASSES = Math.max(channels, inChannels) > 8;
  const taps = { TAPS: kernelSize ** 2, POINTWISE: kernelSize === 1 };
  return {
    ...alignment(width),
    ...bundleConstants(target, channels),
    ...taps,
    OUTS: ownChannels(tile, target),
    PASSES,
  };
}

/** The columns and rows of a tile. A strip loads two rows more than it computes, so high ones waste less. */
function stripTile({ images, width, height }: Geometry): [number, number] {
  // Where rows are whole pages, those of a strip all compete for a few sets of the processor's cache.
  if (width % 512 === 0) return [128, width % 1024 === 0 ? 16 : 32];
  // A small batch must still have tiles for several cores.
  return [128, images * width * height < 2 ** 16 ? 32 : 64];
}

/** The dispatch of a shader that includes "strip-passes.wgsl". */
function stripPasses(
  name: string,
  geometry: Geometry,
  node: Tensor,
  target: Target,
  tile: Tile,
  constants: Constants = {},
): Dispatch {
  const { images, outChannels, width, height, params, flops } = geometry;
  const [columns, rows] = stripTile(geometry);
  const tiles = [ceilDivide(width, columns), ceilDivide(images * height, rows)] as const;
  return withTallies(node, tiles[0] * tiles[1], {
    shader: shader(`conv/${name}-register`),
    grid: [ceilDivide(outChannels, ownChannels(tile, target) * target.lanes), ...tiles],
    constants: { ...passConstants(geometry, target, tile), RUNS: 1, BOXES: false, ...constants },
    params: { ...params, tile: [columns, rows] },
    flops,
  });
}

function conv1x1(geometry: Geometry, node: Tensor, target: Target, tile: Tile): Dispatch {
  const { images, outChannels, width, params, flops } = geometry;
  const stretches = ceilDivide(images * ceilDivide(width, 4), STRETCH_RUNS);
  return withTallies(node, stretches, {
    shader: shader('conv/1x1-register'),
    grid: [ceilDivide(outChannels, ownChannels(tile, target) * target.lanes), stretches],
    constants: { ...passConstants(geometry, target, tile), STRETCH_RUNS },
    params,
    flops,
  });
}

function weightGradient(
  geometry: Geometry,
  node: Tensor,
  target: Target,
  tile: Tile,
  swapped: boolean = false,
): Dispatch[] {
  const { kernelSize, images, width, height, params, flops } = geometry;
  const channelCounts = [geometry.inChannels, geometry.outChannels];
  const [inChannels, outChannels] = swapped ? channelCounts.reverse() : channelCounts;
  const [channels, ins] = [tile[0], kernelSize === 3 ? 1 : ownChannels(tile, target)];
  const { x, outputGradient } = node.inputs;
  const BOXES = x!.shape[3] < outputGradient!.shape[3];
  const STRIP_RUNS = BOXES || width <= 4 ? 1 : 2;
  const [pieceWidth, pieceHeight] = kernelSize === 3 ? [4 * STRIP_RUNS, STRIP_ROWS] : [PIECE_PIXELS, 1];
  const own: Constants =
    kernelSize === 3
      ? { STRIP_ROWS, STRIP_RUNS, RUNS: BOXES ? 2 : STRIP_RUNS, BOXES, SWAPPED: swapped }
      : { PIECE_PIXELS, INS: ins };
  const tiles = [ceilDivide(outChannels, channels), ceilDivide(inChannels, target.lanes * ins)] as const;
  const extent = {
    pieces: images * ceilDivide(width, pieceWidth) * ceilDivide(height, pieceHeight),
    piecePixels: Math.min(width, pieceWidth) * Math.min(height, pieceHeight),
    workgroupsPerPart: tiles[0] * tiles[1],
  };
  const cut = cutIntoParts(node, extent, target);
  return weightGradientStages(node, cut.partCount, {
    shader: shader(`conv/${kernelSize}x${kernelSize}-weight-gradient-register`),
    grid: [...tiles, cut.partCount],
    constants: { ...alignment(width), ...bundleConstants(target, channels), ...own },
    params: { ...params, ...cut, inChannels, outChannels },
    bindings: swapped ? { x: outputGradient, outputGradient: x } : {},
    flops,
  });
}

/** Each tile is a pipeline to compile, so there are few. The first that holds `channels` is the default. */
function tileVariants(
  tiles: Tile[],
  channels: number,
  launch: (tile: Tile) => Dispatch | Dispatch[],
): Variants {
  const fitting = tiles.find(([shared]) => shared >= channels) ?? tiles.at(-1)!;
  return Object.fromEntries(
    [fitting, ...tiles].map((tile) => [`register-${tile[0]}x${tile[1] / 8}`, () => launch(tile)]),
  );
}

// prettier-ignore
const TILES = {
  pointwise: [[8, 8], [16, 16], [32, 32]],
  pointwiseWeights: [[8, 8], [16, 16], [32, 16]],
  separable: [[8, 8], [16, 16]],
  upsampled: [[8, 8], [16, 8]],
  square: [[8, 8]],
  few: [[4, 8]],
} satisfies Record<string, Tile[]>;

export const registerConv: VariantsOf = (geometry, node, target): Variants => {
  const { kernelSize, inChannels } = geometry;
  if (kernelSize === 1)
    return tileVariants([...(inChannels <= 4 ? TILES.few : []), ...TILES.pointwise], inChannels, (tile) =>
      conv1x1(geometry, node, target, tile),
    );
  const tile: Tile = [[4, 8].find((channels) => inChannels <= channels) ?? 16, 8];
  // A wider strip loads fewer neighbours, where its code is still short enough.
  const RUNS = tile[0] <= target.lanes ? 2 : 1;
  const launch = (WINOGRAD: boolean) => (): Dispatch =>
    stripPasses('3x3', geometry, node, target, tile, { WINOGRAD, RUNS });
  const anyRounding = !target.shiftInvariant || (node.attributes as ConvAttributes).anchored;
  return { ...(anyRounding && { winograd: launch(true) }), register: launch(false) };
};

export const registerSeparable: VariantsOf = (geometry, node, target) =>
  tileVariants(TILES.separable, geometry.inChannels, (tile) =>
    stripPasses('separable', geometry, node, target, tile),
  );

/** A thread stores four runs for each that it loads, so one output channel is enough for it. */
export const registerUpsampled: VariantsOf = (geometry, node, target) =>
  tileVariants(TILES.upsampled, geometry.inChannels, ([shared]) =>
    stripPasses('upsampled', halved(geometry), node, target, [shared, Math.max(target.lanes, 4)]),
  );

export const registerUpsampledGradient: VariantsOf = (geometry, node, target) =>
  tileVariants(TILES.square, geometry.inChannels, (tile) =>
    stripPasses('upsampled-gradient', halved(geometry), node, target, tile, {
      RUNS: 2,
      BOXES: true,
      PASSES: true,
    }),
  );

export const registerWeightGradient: VariantsOf = (geometry, node, target) => {
  const { kernelSize, inChannels, outChannels } = geometry;
  const variantsOf = (tiles: Tile[], swapped?: boolean): Variants =>
    tileVariants(tiles, Math.min(inChannels, outChannels), (tile) =>
      weightGradient(geometry, node, target, tile, swapped),
    );
  if (kernelSize === 1)
    return variantsOf([...(outChannels <= 4 ? TILES.few : []), ...TILES.pointwiseWeights]);
  const idlesLanes = inChannels <= 4 && target.lanes > 4 && !node.inputs.norms;
  return { ...(idlesLanes && variantsOf(TILES.few, true)), ...variantsOf(TILES.square) };
};

export const registerUpsampledWeightGradient: VariantsOf = (geometry, node, target) =>
  tileVariants(TILES.square, geometry.inChannels, (tile) =>
    weightGradient(halved(geometry), node, target, tile, true),
  );
