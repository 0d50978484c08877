import type { Random } from '../random.js';
import { greyOf } from '../threshold.js';

function meanGrey(rgba: Uint8ClampedArray): number {
  let total = 0;
  for (let at = 0; at < rgba.length; at += 4) total += greyOf(rgba[at], rgba[at + 1], rgba[at + 2]);
  return total / (rgba.length / 4);
}

/**
 * Multiplies a crop's brightness, contrast and saturation each by a factor from 1 - `strength` to
 * 1 + `strength`, in place. The crop has four bytes a pixel.
 */
export function jitterColours(crop: Uint8Array, strength: number, random: Random): void {
  if (strength === 0) return;
  const rgba = new Uint8ClampedArray(crop.buffer, crop.byteOffset, crop.length);
  const factor = (): number => random.between(1 - strength, 1 + strength);
  const [brightness, contrast, saturation] = [factor(), factor(), factor()];

  const mean = meanGrey(rgba);
  const tones = new Uint8ClampedArray(256).map((_, value) => brightness * (mean + contrast * (value - mean)));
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
