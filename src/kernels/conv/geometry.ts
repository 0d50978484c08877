// What every variant of a convolution kernel needs to know, whatever its tiles.
import type { Dispatch } from '../../engine/launch.js';
import type { Node, Tensor } from '../../engine/tensor.js';
import type { ChannelRange } from '../concat.js';
import type { NormedInput } from '../input-norm.js';
import { imageShape } from '../shapes.js';

export interface ConvAttributes {
  /** Swaps the weight's channel axes and flips its taps, which gives the gradient of the input. */
  readonly transposed: boolean;
  /** Uses only this range of the weight's second axis. */
  readonly range?: ChannelRange;
  /** Leaves tallies of its output for a batch norm. */
  readonly tallies?: boolean;
  /** May round a pixel by its place in its run, although the target is `shiftInvariant`. */
  readonly anchored?: boolean;
}

export interface WeightGradientAttributes {
  readonly kernelSize: number;
  /** Leaves the parts of the bias's gradient. */
  readonly sumsBias?: boolean;
}

export type ConvInputs = NormedInput & { weight: Tensor; depthwiseWeight?: Tensor };
export type WeightGradientInputs = NormedInput & { outputGradient: Tensor };

export interface Geometry {
  readonly kernelSize: number;
  readonly images: number;
  readonly inChannels: number;
  readonly outChannels: number;
  /** Of the larger of input and output. A 1x1 convolution has no neighbours, so its planes are one long row. */
  readonly width: number;
  readonly height: number;
  /** The params of filters.wgsl, or the sizes of weight-gradient.wgsl. */
  readonly params: NonNullable<Dispatch['params']>;
  readonly flops: number;
}

function geometryOf(x: Tensor, y: Tensor, kernelSize: number, flat: boolean = kernelSize === 1): Geometry {
  const [inChannels, outChannels] = [x.shape[1], y.shape[1]];
  const { images, pixels, ...plane } = imageShape(x.shape[3] > y.shape[3] ? x : y);
  const [width, height] = flat ? [pixels, 1] : [plane.width, plane.height];
  const params = { size: [width, height], images, inChannels, outChannels };
  const flops = 2 * images * pixels * inChannels * outChannels * kernelSize ** 2;
  return { kernelSize, images, inChannels, outChannels, width, height, params, flops };
}

/** For a kernel that walks the small map of an upsampled convolution. */
export function halved(geometry: Geometry): Geometry {
  const [width, height] = [geometry.width / 2, geometry.height / 2];
  return { ...geometry, width, height, params: { ...geometry.params, size: [width, height] } };
}

export function outChannelsOf(weight: Tensor, { transposed, range }: ConvAttributes): number {
  return transposed ? (range?.count ?? weight.shape[1]) : weight.shape[0];
}

export function convGeometry(node: Node<ConvInputs, ConvAttributes>): Geometry {
  const { x, weight, depthwiseWeight } = node.inputs;
  const { transposed, range } = node.attributes;
  const geometry = geometryOf(x, node, weight.shape[2], weight.shape[2] === 1 && !depthwiseWeight);
  const [filtersPerIn, filtersPerOut] = transposed ? [weight.shape[1], 1] : [1, weight.shape[1]];
  const filters = { firstFilter: range?.first ?? 0, filtersPerIn, filtersPerOut, flipped: transposed };
  const flops = geometry.flops + (depthwiseWeight ? 18 * x.size : 0);
  return { ...geometry, flops, params: { ...geometry.params, ...filters } };
}

export function weightGradientGeometry(node: Node<WeightGradientInputs, unknown>): Geometry {
  return geometryOf(node.inputs.x, node.inputs.outputGradient, node.shape[2]);
}
