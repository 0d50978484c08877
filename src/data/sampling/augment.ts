// Changes of colour, made in place on one crop of four bytes a pixel.
import type { Random } from '../random.js';
import { greyOf } from '../threshold.js';

const LARGEST_NOISE = 24;

/** Whatever is left out is off. */
export interface Augmentation {
  /** Flips and quarter turns. */
  flips?: boolean;
  /** Magnifies by a factor from 1 / (1 + zoom) to 1 + zoom. */
  zoom?: number;
  /** Each multiplies its quantity by a factor from 1 - strength to 1 + strength. */
  brightness?: number;
  contrast?: number;
  saturation?: number;
  /** Raises values to a power from 1 / (1 + gamma) to 1 + gamma. */
  gamma?: number;
  /** Each is the probability of that change. */
  grey?: number;
  invert?: number;
  blur?: number;
  noise?: number;
}

export function colourJitter(strength: number): Augmentation {
  return { brightness: strength, contrast: strength, saturation: strength };
}

function meanGrey(rgba: Uint8ClampedArray): number {
  let total = 0;
  for (let at = 0; at < rgba.length; at += 4) total += greyOf(rgba[at], rgba[at + 1], rgba[at + 2]);
  return total / (rgba.length / 4);
}

/** A 1-2-1 filter along one axis, whose pixels lie `along` bytes apart and whose lines `across`. */
function blurAxis(rgba: Uint8ClampedArray, side: number, along: number, across: number): void {
  for (let line = 0; line < side; line++) {
    for (let channel = 0; channel < 3; channel++) {
      let at = line * across + channel;
      let before = rgba[at];
      for (let k = 1; k <= side; k++, at += along) {
        const here = rgba[at];
        rgba[at] = (before + 2 * here + (k < side ? rgba[at + along] : here) + 2) >> 2;
        before = here;
      }
    }
  }
}

export function changeColours(crop: Uint8Array, side: number, settings: Augmentation, random: Random): void {
  const rgba = new Uint8ClampedArray(crop.buffer, crop.byteOffset, crop.length);
  const factor = (strength = 0): number => Math.max(0, random.between(1 - strength, 1 + strength));
  const brightness = factor(settings.brightness);
  const contrast = factor(settings.contrast);
  const saturation = random.chance(settings.grey ?? 0) ? 0 : factor(settings.saturation);
  const gamma = (1 + (settings.gamma ?? 0)) ** random.between(-1, 1);
  const inverted = random.chance(settings.invert ?? 0);

  if (brightness !== 1 || contrast !== 1 || saturation !== 1 || gamma !== 1 || inverted) {
    const mean = contrast === 1 ? 0 : meanGrey(rgba);
    const tones = new Uint8ClampedArray(256);
    for (let value = 0; value < 256; value++) {
      tones[value] = brightness * (mean + contrast * (value - mean));
      if (gamma !== 1) tones[value] = 255 * (tones[value] / 255) ** gamma;
      if (inverted) tones[value] = 255 - tones[value];
    }
    const gain = Math.round(256 * saturation);
    for (let at = 0; at < rgba.length; at += 4) {
      const red = tones[rgba[at]];
      const green = tones[rgba[at + 1]];
      const blue = tones[rgba[at + 2]];
      const grey = greyOf(red, green, blue);
      rgba[at] = grey + ((gain * (red - grey) + 128) >> 8);
      rgba[at + 1] = grey + ((gain * (green - grey) + 128) >> 8);
      rgba[at + 2] = grey + ((gain * (blue - grey) + 128) >> 8);
    }
  }
  if (random.chance(settings.blur ?? 0)) {
    blurAxis(rgba, side, 4, 4 * side);
    blurAxis(rgba, side, 4 * side, 4);
  }
  if (random.chance(settings.noise ?? 0)) {
    const amplitude = random.between(0, LARGEST_NOISE);
    for (let at = 0; at < rgba.length; at += 4) {
      const noise = Math.round(random.between(-amplitude, amplitude));
      for (let channel = 0; channel < 3; channel++) rgba[at + channel] += noise;
    }
  }
}
