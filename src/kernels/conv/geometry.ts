// What every variant of a convolution kernel needs to know, whatever its tiles.
import type { Dispatch, Target } from '../../engine/launch.js';
import type { Node, Tensor } from '../../engine/tensor.js';
import type { ChannelRange } from '../concat.js';
import { imageShape } from '../shapes.js';

export interface ConvAttributes {
  /** Swaps the weight's channel axes and flips its taps, which gives the gradient of the input. */
  readonly transposed: boolean;
  /** Uses only this range of the weight's second axis. */
  readonly range?: ChannelRange;
}

export type ConvInputs = { x: Tensor; weight: Tensor };
export type WeightGradientInputs = { x: Tensor; outputGradient: Tensor };

export interface Geometry {
  readonly kernelSize: number;
  readonly images: number;
  readonly inChannels: number;
  readonly outChannels: number;
  /** A 1x1 convolution has no neighbours, so it sees each plane as one long row. */
  readonly width: number;
  readonly height: number;
  /** The params of filters.wgsl, or the sizes of weight-gradient.wgsl. */
  readonly params: NonNullable<Dispatch['params']>;
  readonly flops: number;
}

/** Ways to compute a kernel by name, the most promising first. */
export type Variants = Record<string, () => Dispatch | Dispatch[]>;
export type VariantsOf = (geometry: Geometry, node: Tensor, target: Target) => Variants;

function geometryOf(x: Tensor, outChannels: number, kernelSize: number): Geometry {
  const { images, channels: inChannels, pixels, ...plane } = imageShape(x);
  const [width, height] = kernelSize === 1 ? [pixels, 1] : [plane.width, plane.height];
  const params = { size: [width, height], images, inChannels, outChannels };
  const flops = 2 * x.size * outChannels * kernelSize ** 2;
  return { kernelSize, images, inChannels, outChannels, width, height, params, flops };
}

export function convGeometry(node: Node<ConvInputs, ConvAttributes>): Geometry {
  const { x, weight } = node.inputs;
  const { transposed, range } = node.attributes;
  const geometry = geometryOf(x, node.shape[1], weight.shape[2]);
  const [filtersPerIn, filtersPerOut] = transposed ? [weight.shape[1], 1] : [1, weight.shape[1]];
  const filters = { firstFilter: range?.first ?? 0, filtersPerIn, filtersPerOut, flipped: transposed };
  return { ...geometry, params: { ...geometry.params, ...filters } };
}

export function weightGradientGeometry(node: Node<WeightGradientInputs, unknown>): Geometry {
  return geometryOf(node.inputs.x, node.shape[0], node.shape[2]);
}
