// The calls to sharp that decode pixels, for every format that it has a codec for.
import sharp, { type Sharp, type SharpOptions } from 'sharp';
import type { Samples } from './image-file.js';

// The cache would hold files open, and return old pixels for a file that was written again.
sharp.cache(false);

export const MAX_CHANNELS = 64;

const SAMPLE_ARRAYS = {
  uchar: Uint8Array,
  char: Int8Array,
  ushort: Uint16Array,
  short: Int16Array,
  uint: Uint32Array,
  int: Int32Array,
  float: Float32Array,
  double: Float64Array,
};
type Depth = keyof typeof SAMPLE_ARRAYS;

/** Starts decoding the upright image. */
export function load(input: string | Buffer, options: SharpOptions = {}): Sharp {
  const limits = { limitInputPixels: false, limitInputChannels: MAX_CHANNELS };
  return sharp(input, { ...limits, autoOrient: true, failOn: 'error', ...options });
}

/** Grey or RGB, as opposed to CMYK or Lab. */
export const isPlainSpace = (space: string): boolean => /^(b-w|grey16|s?c?rgb|rgb16)$/.test(space);

/** sharp packs Lab of 8 bits into four bytes, takes the fourth for alpha, and never finishes removing it. */
const withoutAlpha = (image: Sharp, space: string): Sharp => (space === 'lab' ? image : image.removeAlpha());

/** Cuts the samples to 8 bits, applies the colour profile, and drops alpha. */
export async function toSrgb(image: Sharp): Promise<Sharp> {
  const { space } = await image.metadata();
  const bytes = image.pipelineColourspace(space === 'rgb16' ? 'srgb' : space);
  return withoutAlpha(bytes, space).toColourspace('srgb');
}

async function decode(image: Sharp, depth: Depth): Promise<Samples> {
  const { buffer, byteOffset, byteLength } = await image.raw({ depth }).toBuffer();
  const SampleArray = SAMPLE_ARRAYS[depth];
  return new SampleArray(buffer as ArrayBuffer, byteOffset, byteLength / SampleArray.BYTES_PER_ELEMENT);
}

export function decodeBytes(image: Sharp): Promise<Uint8Array> {
  return decode(image, 'uchar') as Promise<Uint8Array>;
}

/**
 * The stored numbers of grey or RGB, one or three a pixel, or else those of one `channel`. Other colour
 * spaces are taken to sRGB first.
 */
export async function decodeStored(image: Sharp, channel?: number): Promise<Samples> {
  const { space, depth } = await image.metadata();
  const part = channel === undefined ? withoutAlpha(image, space) : image.extractChannel(channel as 0);
  if (!isPlainSpace(space)) return decodeBytes(part.toColourspace('srgb'));
  return decode(part.pipelineColourspace(space).toColourspace(space), depth as Depth);
}
