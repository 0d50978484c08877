// Any image file as upright 8-bit sRGB.
import type { Sharp } from 'sharp';
import { UserError } from '../errors.js';
import { decodeBytes, decodeExactly, fromPixels, hasPlainColours, openImage, pipeline } from './decode.js';
import type { ImageFile, Samples } from './decode.js';
import type { ReadOptions, RgbImage } from './types.js';

/** Cameras store 10, 12 or 14 bits in 16-bit files without saying so. */
const USUAL_BITS = [8, 10, 12, 14, 16, 24, 32];
/** Filters leave floating-point images of the range 0 to 1 with a little overshoot. */
const LARGEST_FRACTION = 2;

export interface DecodedImage extends RgbImage {
  /** The sample that was read as white, in files of more than 8 bits. */
  white?: number;
}

function whiteOf(file: ImageFile, samples: Samples, imageBits?: number): number {
  let brightest = 0;
  for (let at = 0; at < samples.length; at++) {
    if (samples[at] > brightest && samples[at] < Infinity) brightest = samples[at];
  }
  const floating = samples instanceof Float32Array || samples instanceof Float64Array;
  if (floating && brightest <= LARGEST_FRACTION) return 1;
  if (imageBits !== undefined && brightest >= 2 ** imageBits) {
    throw new UserError(
      `${file.path} holds the value ${brightest}, beyond ${imageBits} bits. Raise --image-bits.`,
    );
  }
  const bits = imageBits ?? USUAL_BITS.find((bits) => brightest < 2 ** bits);
  return bits === undefined ? brightest : 2 ** bits - 1;
}

function toBytes(samples: Samples, channels: number, white: number): Uint8Array {
  const pixels = samples.length / channels;
  const rgb = new Uint8ClampedArray(3 * pixels);
  const gain = 255 / white;
  const step = channels < 3 ? 0 : 1;
  for (let from = 0, to = 0; to < rgb.length; from += channels, to += 3) {
    rgb[to] = samples[from] * gain;
    rgb[to + 1] = samples[from + step] * gain;
    rgb[to + 2] = samples[from + 2 * step] * gain;
  }
  return new Uint8Array(rgb.buffer);
}

export async function decodeImage(file: ImageFile, { imageBits }: ReadOptions = {}): Promise<DecodedImage> {
  const { width, height, header } = file;
  // A colour profile describes the whole range of its samples, so there is no range to find.
  const profiled = header.hasProfile && header.depth === 'ushort' && imageBits === undefined;
  if (header.depth === 'uchar' || profiled || !hasPlainColours(file)) {
    const image = pipeline(file)
      .removeAlpha()
      .pipelineColourspace(profiled ? 'srgb' : header.space);
    return { width, height, data: await decodeBytes(file, image.toColourspace('srgb')) };
  }
  const { samples, channels } = await decodeExactly(file);
  const white = whiteOf(file, samples, imageBits);
  return { width, height, data: toBytes(samples, channels, white), white };
}

/** What `decodeImage` gives, as a pipeline that need not hold the whole image. */
export async function streamImage(file: ImageFile, options?: ReadOptions): Promise<Sharp> {
  if (file.header.depth === 'uchar') return pipeline(file).removeAlpha().toColourspace('srgb');
  return fromPixels(await decodeImage(file, options), 3);
}

export async function readImage(path: string, options?: ReadOptions): Promise<RgbImage> {
  const { width, height, data } = await decodeImage(await openImage(path), options);
  return { width, height, data };
}

/** See `readAlpha`. */
export async function decodeAlpha(file: ImageFile): Promise<Uint8Array | undefined> {
  if (!file.header.hasAlpha) return undefined;
  const alpha = await decodeBytes(file, pipeline(file, { exact: true }).extractChannel('alpha'));
  let strongest = 0;
  for (let at = 0; at < alpha.length; at++) if (alpha[at] > strongest) strongest = alpha[at];
  // Relative to the strongest, since masks are often painted on a half-transparent layer.
  for (let at = 0; at < alpha.length; at++) alpha[at] = 2 * alpha[at] > strongest ? 1 : 0;
  return alpha.includes(0) ? alpha : undefined;
}

/** 0 for each transparent pixel and 1 for the others, or undefined where none is transparent. */
export async function readAlpha(path: string): Promise<Uint8Array | undefined> {
  return decodeAlpha(await openImage(path));
}
