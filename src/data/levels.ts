// From the numbers that a file stores to 8-bit sRGB: their range, and their colour profile.
import { endianness } from 'node:os';
import { UserError } from '../errors.js';
import { decodeBytes, load } from './formats/codec.js';
import { extremes, type ImageFile, type Raster, type Samples } from './formats/image-file.js';
import { PHOTOMETRIC } from './formats/tiff-page.js';
import { encodeTiff, PIXELS_AT } from './formats/tiff-tags.js';

/** Cameras store 10, 12 or 14 bits in 16-bit files without saying so. */
const USUAL_BITS = [8, 10, 12, 14, 16, 24, 32];
/** Filters leave floating-point images of the range 0 to 1 with a little overshoot. */
const LARGEST_FRACTION = 2;
/** Negative samples within this share of the brightest are noise around black. */
const UNDERSHOOT = { floating: 1 / 4, whole: 1 / 32 };
const PIXELS_AT_ONCE = 2 ** 20;

/** The samples that stand for black and for white. */
export interface Range {
  black: number;
  white: number;
}

/** The range that the type of the samples settles, if it does. */
export function fixedRange(file: ImageFile, samples: Samples, imageBits?: number): Range | undefined {
  if (samples instanceof Uint8Array) return { black: 0, white: 255 };
  if (samples instanceof Int8Array) return { black: -128, white: 127 };
  // A colour profile describes the whole range of its samples.
  if (samples instanceof Uint16Array && file.profile && imageBits === undefined)
    return { black: 0, white: 65_535 };
}

export function findRange(file: ImageFile, samples: Samples, imageBits?: number): Range {
  const { least, most } = extremes(samples);
  const floating = samples instanceof Float32Array || samples instanceof Float64Array;
  const signed = -least > (floating ? UNDERSHOOT.floating * Math.max(1, most) : UNDERSHOOT.whole * most);
  if (floating && signed) {
    const white = Math.max(1, most, -least);
    return { black: -white, white };
  }
  if (floating && most <= LARGEST_FRACTION) return { black: 0, white: 1 };

  const rangeOf = (bits: number): Range =>
    signed ? { black: -(2 ** (bits - 1)), white: 2 ** (bits - 1) - 1 } : { black: 0, white: 2 ** bits - 1 };
  const beyond = ({ black, white }: Range): number | undefined =>
    most >= white + 1 ? most : signed && least < black ? least : undefined;
  const ranges = (imageBits === undefined ? USUAL_BITS : [imageBits]).map(rangeOf);
  const fitting = ranges.find((range) => beyond(range) === undefined);
  if (fitting || imageBits === undefined) return fitting ?? { black: 0, white: most };
  throw new UserError(
    `${file.path} holds the value ${beyond(ranges[0])}, beyond ${imageBits} bits. Raise --image-bits.`,
  );
}

/** sharp applies a profile only where a file holds it, so these pixels become one row of a TIFF. */
async function throughProfile(
  pixels: Uint8Array | Uint16Array,
  channels: 1 | 3,
  profile: Buffer,
): Promise<Uint8Array> {
  const tags = {
    width: pixels.length / channels,
    height: 1,
    photometric: channels === 3 ? PHOTOMETRIC.rgb : PHOTOMETRIC.grey,
    samplesPerPixel: channels,
    bitsPerSample: Array(channels).fill(8 * pixels.BYTES_PER_ELEMENT),
    stripOffsets: [PIXELS_AT],
    stripLengths: [pixels.byteLength],
    profile,
  };
  const tiff = encodeTiff(tags, pixels.byteLength, endianness() === 'LE');
  tiff.set(new Uint8Array(pixels.buffer), PIXELS_AT);
  // Only in linear light does sharp keep the dark levels exact.
  return decodeBytes(load(tiff).pipelineColourspace('scrgb').toColourspace('srgb'));
}

/** Whether an RGB profile, such as a linear one, spreads the darkest of 256 levels so far that 8 bits are too few. */
export async function needsAllBits(profile: Buffer): Promise<boolean> {
  const [level] = await throughProfile(Uint16Array.of(257, 257, 257), 3, profile);
  return level > 3;
}

/** Spreads a range, which may run downwards, over 16 bits. */
function toWords(samples: Samples, { black, white }: Range): Uint16Array {
  const words = new Uint16Array(samples.length);
  const gain = 65_535 / (white - black);
  for (let at = 0; at < words.length; at++)
    words[at] = Math.max(0, Math.min(65_535, (samples[at] - black) * gain + 0.5));
  return words;
}

/** The sRGB level of each 16-bit grey. sharp applies grey profiles to 8 bits only, so the rest is interpolated. */
async function greyLevels(profile: Buffer): Promise<Uint8ClampedArray> {
  const ramp = Uint8Array.from({ length: 256 }, (_, level) => level);
  const rgb = await throughProfile(ramp, 1, profile);
  return Uint8ClampedArray.from({ length: 65_536 }, (_, word) => {
    const below = Math.min(254, Math.floor(word / 257));
    const [from, to] = [rgb[3 * below + 1], rgb[3 * below + 4]];
    return from + (to - from) * (word / 257 - below);
  });
}

async function toProfiledBytes(
  { samples, channels }: Raster,
  range: Range,
  profile: Buffer,
): Promise<Uint8Array> {
  const rgb = new Uint8Array((3 * samples.length) / channels);
  const levels = channels === 1 && (await greyLevels(profile));
  for (let start = 0; start < samples.length; start += channels * PIXELS_AT_ONCE) {
    const words = toWords(samples.subarray(start, start + channels * PIXELS_AT_ONCE), range);
    if (!levels) rgb.set(await throughProfile(words, 3, profile), start);
    else
      for (let at = 0, to = 3 * start; at < words.length; at++, to += 3)
        rgb[to] = rgb[to + 1] = rgb[to + 2] = levels[words[at]];
  }
  return rgb;
}

/** Three bytes a pixel, from a raster without a palette. */
export async function toBytes(raster: Raster, stored: Range, profile?: Buffer): Promise<Uint8Array> {
  const { samples, channels, whiteIsZero } = raster;
  const { black, white } = whiteIsZero ? { black: stored.white, white: stored.black } : stored;
  if (profile) return toProfiledBytes(raster, { black, white }, profile);
  if (samples instanceof Uint8Array && channels === 3) return samples;
  const rgb = new Uint8ClampedArray((3 * samples.length) / channels);
  const gain = 255 / (white - black);
  const step = channels < 3 ? 0 : 1;
  for (let from = 0, to = 0; to < rgb.length; from += channels, to += 3) {
    rgb[to] = (samples[from] - black) * gain;
    rgb[to + 1] = (samples[from + step] - black) * gain;
    rgb[to + 2] = (samples[from + 2 * step] - black) * gain;
  }
  return new Uint8Array(rgb.buffer);
}
