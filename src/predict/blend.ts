// The starter cannot know how large the grains are. So it looks at several scales, and the surest count most.
import type { OnProgress, Size } from '../data/types.js';
import { Canvas } from './canvas.js';
import type { TileValues } from './tile-runner.js';
import { boxOf, viewOf, type View } from './view.js';

/** Each scale is this much of the one before. */
const STEP = Math.SQRT1_2;
const MOST_SCALES = 7;
/** No view is smaller than a square of this side. */
const LEAST_SIDE = 48;
/** A blend holds floats of the whole view, so a larger one is predicted at one scale. */
const MOST_PIXELS = 2 ** 23;
/** A scale's weight falls with this power of its doubt. */
const SHARPNESS = 4;

/** Runs the net on a view, and paints its tiles. */
export type Painter = (view: View, canvas: Canvas, onProgress?: OnProgress) => Promise<void>;

/** What a view of this size is shrunk by, from 1 down. */
export function blendFactors({ width, height }: Size): number[] {
  if (width * height > MOST_PIXELS) return [1];
  const factors = Array.from({ length: MOST_SCALES }, (_, k) => STEP ** k);
  return factors.filter((factor) => factor === 1 || factor * Math.sqrt(width * height) >= LEAST_SIDE);
}

/** Near 0 where every pixel is clearly grain or ground, and 1 where all are alike, as when nothing is found. */
function doubtOf(probabilities: Uint8Array, mask?: Uint8Array): number {
  let [pixels, total, spread] = [0, 0, 0];
  for (let at = 0; at < probabilities.length; at++) {
    if (mask?.[at] === 0) continue;
    pixels++;
    total += probabilities[at];
    spread += probabilities[at] * (255 - probabilities[at]);
  }
  return (spread + 1) / (total * (255 - total / Math.max(1, pixels)) + 1);
}

/** The weighted mean of a two-class net's outputs at the size of `view`, and that of the factors. */
export async function blendScales(
  view: View,
  paint: Painter,
  { depth, onProgress }: { depth: boolean; onProgress?: OnProgress },
): Promise<{ values: TileValues; factor: number }> {
  const factors = blendFactors(view.image);
  const whole = boxOf(view.image);
  const plane = (): Float32Array => new Float32Array(whole.width * whole.height);
  const values = { probabilities: plane(), depth: depth ? plane() : undefined };
  let [weights, logFactor] = [0, 0];
  for (const [index, factor] of factors.entries()) {
    onProgress?.(index, factors.length);
    const shrunk = factor === 1 ? view : await viewOf(view.image, whole, factor, view.mask);
    const canvas = new Canvas(whole, whole, shrunk.image, 1, { probabilities: true, depth });
    await paint(shrunk, canvas);
    const [probabilities] = canvas.maps.probabilities!;
    const weight = doubtOf(probabilities, view.mask) ** -SHARPNESS;
    weights += weight;
    const share = weight / weights;
    const mixInto = (means?: Float32Array, bytes?: Uint8Array): void =>
      means?.forEach((mean, at) => (means[at] += share * (bytes![at] / 255 - mean)));
    mixInto(values.probabilities, probabilities);
    mixInto(values.depth, canvas.maps.depth);
    logFactor += share * (Math.log(factor) - logFactor);
  }
  onProgress?.(factors.length, factors.length);
  return { values, factor: Math.exp(logFactor) };
}
