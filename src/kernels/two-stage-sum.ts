// Sums too long for one workgroup: parts sum pieces of the batch, and sum-parts.wgsl adds the parts.
import type { Dispatch, Target } from '../engine/launch.js';
import type { Constants, Shader } from '../engine/preprocess.js';
import { scratch } from '../engine/sources.js';
import { ceilDivide, roundUp, type Tensor } from '../engine/tensor.js';
import { alignment, runGrid, threadGrid } from './grids.js';
import { shader } from './shader.js';
import { imageShape } from './shapes.js';

/** Enough to keep the device busy. Fixed numbers, so that results do not depend on the count of cores. */
const WORKGROUPS_WANTED = { cpu: 8, gpu: 256 };
/** The parts' copies of the result stay well within the binding limit. */
const MOST_PART_ELEMENTS = 2 ** 23;
const MOST_PARTS_PER_THREAD = 128;
const PIECE_PIXELS = 4096;

/** What is known of a sum before it is cut into parts. */
export interface SumExtent {
  readonly pieces: number;
  /** The pixels in a piece, roughly. */
  readonly piecePixels: number;
  readonly workgroupsPerPart: number;
}

/** Fewer pixels than this are not worth a part; more than that in one f32 sum cost accuracy. */
const PART_PIXELS = { least: { cpu: 512, gpu: 128 }, most: 16384 };

export function cutIntoParts(
  node: Tensor,
  { pieces, piecePixels, workgroupsPerPart }: SumExtent,
  target: Target,
): { partCount: number; pieces: number; piecesPerPart: number } {
  const pixels = pieces * piecePixels;
  const forOccupancy = Math.min(
    WORKGROUPS_WANTED[target.family] / workgroupsPerPart,
    pixels / PART_PIXELS.least[target.family],
  );
  const wanted = Math.min(Math.max(forOccupancy, pixels / PART_PIXELS.most), MOST_PART_ELEMENTS / node.size);
  const piecesPerPart = ceilDivide(pieces, Math.max(1, Math.floor(wanted)));
  return { partCount: ceilDivide(pieces, piecesPerPart), pieces, piecesPerPart };
}

/**
 * Completes the first stage of a sum into `node`. Its shader writes part p's result from
 * `parts[p * partStride]` on. A single part writes straight into the node.
 */
export function twoStageSum(node: Tensor, partCount: number, firstStage: Dispatch): Dispatch[] {
  const partStride = roundUp(node.size, 4);
  const parts = partCount === 1 ? node : scratch([partCount, partStride]);
  const first = {
    ...firstStage,
    params: { ...firstStage.params, partStride },
    bindings: { ...firstStage.bindings, parts },
  };
  if (partCount === 1) return [first];
  return [first, ...sumParts(parts, node)];
}

/** The rows of a band, where each thread sums one band of a run and adds a part to the second stage. */
export function summedBandHeight(planes: number, width: number, height: number, target: Target): number {
  const fills = (rows: number): boolean =>
    runGrid(planes, width, ceilDivide(height, rows))[0] >= WORKGROUPS_WANTED[target.family] / 2;
  return [64, 32, 16].find(fills) ?? 8;
}

/** Both stages of a shader that includes "thread-parts.wgsl". */
export function threadParts(
  node: Tensor,
  images: number,
  threadsPerPlane: number,
  dispatch: Dispatch,
): Dispatch[] {
  return twoStageSum(node, images * threadsPerPlane, {
    ...dispatch,
    params: { ...dispatch.params, threadsPerPlane },
  });
}

/** A thread adds parts one after another, so many parts are first added in groups. */
export function sumParts(parts: Tensor, output: Tensor): Dispatch[] {
  const [partCount, partStride] = parts.shape;
  const quads = partStride / 4;
  const groups = partCount > MOST_PARTS_PER_THREAD ? Math.ceil(Math.sqrt(partCount)) : 1;
  const sums = groups === 1 ? output : scratch([groups, partStride]);
  const dispatch = {
    shader: shader('sum-parts'),
    grid: threadGrid(groups * quads),
    params: { partCount, quads, groups },
    bindings: { parts, output: sums },
  };
  return groups === 1 ? [dispatch] : [dispatch, ...sumParts(sums, output)];
}

/** The constants of workgroup-sum.wgsl. */
export function workgroupSumConstants({ family, subgroups, lanes }: Target): Constants {
  const oneSubgroup = family === 'cpu' && subgroups && lanes > 1;
  return {
    SUM_THREADS: oneSubgroup ? lanes : 64,
    SUM_IN_ONE_SUBGROUP: oneSubgroup,
    SUM_BY_SUBGROUPS: subgroups,
  };
}

/** The launches of a shader that includes "channel-walk.wgsl" and sums over the channels of `walked`. */
export function channelWalk(
  walkShader: Shader,
  node: Tensor,
  walked: Tensor,
  target: Target,
  extras: Pick<Dispatch, 'params' | 'constants' | 'bindings' | 'flops'> = {},
): Dispatch[] {
  const { images, channels, pixels } = imageShape(walked);
  const piecePixels = Math.min(roundUp(pixels, 4), PIECE_PIXELS);
  const piecesPerImage = ceilDivide(pixels, piecePixels);
  const extent = { pieces: images * piecesPerImage, piecePixels, workgroupsPerPart: channels };
  const cut = cutIntoParts(node, extent, target);
  return twoStageSum(node, cut.partCount, {
    flops: walked.size,
    ...extras,
    shader: walkShader,
    grid: [channels, cut.partCount],
    constants: { ...alignment(pixels), ...workgroupSumConstants(target), ...extras.constants },
    params: { ...cut, pixels, channels, piecePixels, piecesPerImage, ...extras.params },
  });
}
