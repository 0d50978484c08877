import { roundUp, type Tensor } from '../engine/tensor.js';
import { UserError } from '../errors.js';
import type { Layers } from './layers.js';

export interface Encoding {
  /** The deepest features: all that an auxiliary decoder sees. */
  readonly latent: Tensor;
  /** What else the main decoder needs of the encoder. */
  readonly skips: readonly Tensor[];
}

export interface AuxiliaryOutput {
  readonly logits: Tensor;
  /** The logits of the restored image's three channels. Its layer exists only once this is called. */
  image(): Tensor;
}

/** All that training, prediction and export know of a net. Its weights live in the `layers` it is given. */
export interface Net {
  /** Stored in model files, with the width. */
  readonly name: string;
  readonly width: number;
  /** The input's height and width must be multiples of this: the product of the net's strides. */
  readonly grid: number;
  /** How many pixels away, along either axis, an input pixel can still change an output pixel. */
  readonly context: number;

  /** `images` is RGB from 0 to 1, [images, 3, height, width]. */
  encode(layers: Layers, images: Tensor): Encoding;
  /** Logits of the input's size. */
  decode(layers: Layers, encoding: Encoding, channels: number): Tensor;
  /** What `decode` has before its output layer. A net that offers this can learn grain borders too. */
  features?(layers: Layers, encoding: Encoding): Tensor;
  /** A decoder that only the recipes `cons` and `full` use. The names of its layers begin with `name`. */
  decodeAuxiliary?(layers: Layers, latent: Tensor, channels: number, name: string): AuxiliaryOutput;
}

/** `called` is what the message calls the crop. */
export function checkCrop({ name, grid }: Net, crop: number, called: string = 'The crop'): void {
  if (crop % grid === 0) return;
  const above = roundUp(crop, grid);
  const nearest = [above - grid, above].filter((side) => side > 0).join(' or ');
  throw new UserError(`${called} ${crop} is no multiple of ${grid}, as ${name} needs. Use ${nearest}.`);
}

/** Two classes share one channel, which stands for the second. */
export function outputChannels(classCount: number): number {
  return classCount === 2 ? 1 : classCount;
}

/** `aux`, `aux2`, `aux3` and so on, from index 0. */
export function auxiliaryName(index: number): string {
  return index === 0 ? 'aux' : `aux${index + 1}`;
}

/** The logits of the encoder and the main decoder. */
export function segment(net: Net, layers: Layers, images: Tensor, classCount: number): Tensor {
  return net.decode(layers, net.encode(layers, images), outputChannels(classCount));
}

/**
 * `segment`, and from the same features the logit of each pixel's depth: its distance to its grain's outline,
 * as a share of that grain's largest.
 */
export function segmentWithBorders(
  net: Net,
  layers: Layers,
  images: Tensor,
  classCount: number,
): { logits: Tensor; borders: Tensor } {
  if (!net.features) throw new Error(`The net ${net.name} has no \`features\`, so it has no borders`);
  const features = net.features(layers, net.encode(layers, images));
  const { logits } = outputHeads(layers, 'main', features, outputChannels(classCount));
  return { logits, borders: layers.conv('main.borders', features, 1, { size: 1, normalise: false }) };
}

/** A decoder's 1x1 output layers, `NAME.classes` and `NAME.image`, on its last features. */
export function outputHeads(
  layers: Layers,
  name: string,
  features: Tensor,
  channels: number,
): AuxiliaryOutput {
  const head = (part: string, count: number): Tensor =>
    layers.conv(`${name}.${part}`, features, count, { size: 1, normalise: false });
  return { logits: head('classes', channels), image: () => head('image', 3) };
}
