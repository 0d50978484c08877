// What small windows of an image look like, in a few numbers that noise, blur and turning hardly change.
import { range } from 'd3-array';
import type { RgbImage, Size } from './types.js';

/** Scaled so that a distance of about 1 parts two materials. */
export type Traits = Float32Array;
export const TRAITS = 8;

/** A window has this many blocks a side, each the mean of 2 x 2 pixels. */
const BLOCKS = 16;
const WINDOW = 2 * BLOCKS;
/** In grey levels. It keeps ratios from growing wild in the dark. */
const BLACK = 32;

/** The level and two colour differences of each block. */
type Planes = [level: Float32Array, red: Float32Array, blue: Float32Array];

/** The places of a window's pixels along one axis. An image that is too short is mirrored. */
function placesAround(centre: number, length: number): number[] {
  const first = Math.max(0, Math.min(Math.round(centre - WINDOW / 2), length - WINDOW));
  return range(first, first + WINDOW).map((place) => {
    const folded = place % (2 * length);
    return Math.min(folded, 2 * length - 1 - folded);
  });
}

/** Undefined where over a tenth of the window lies outside the mask. */
function planesOf(
  { width, data }: RgbImage,
  columns: number[],
  rows: number[],
  mask?: Uint8Array,
): Planes | undefined {
  const [level, red, blue] = range(3).map(() => new Float32Array(BLOCKS ** 2));
  let outside = 0;
  for (let y = 0; y < WINDOW; y++) {
    for (let x = 0; x < WINDOW; x++) {
      const at = rows[y] * width + columns[x];
      if (mask?.[at] === 0) outside++;
      const block = (y >> 1) * BLOCKS + (x >> 1);
      const grey = (data[3 * at] + data[3 * at + 1] + data[3 * at + 2]) / 3;
      level[block] += grey / 4;
      red[block] += (data[3 * at] - data[3 * at + 1]) / 4;
      blue[block] += (data[3 * at + 2] - grey) / 4;
    }
  }
  return outside > 0.1 * WINDOW ** 2 ? undefined : [level, red, blue];
}

function average(values: Float32Array): number {
  let sum = 0;
  for (let at = 0; at < values.length; at++) sum += values[at];
  return sum / values.length;
}

/** How much blocks differ from those that lie `lag` further across or down. */
function contrast(plane: Float32Array, lag: number): number {
  let sum = 0;
  for (let line = 0; line < BLOCKS; line++) {
    for (let k = 0; k < BLOCKS - lag; k++) {
      sum += Math.sqrt(Math.abs(plane[line * BLOCKS + k] - plane[line * BLOCKS + k + lag]));
      sum += Math.sqrt(Math.abs(plane[k * BLOCKS + line] - plane[(k + lag) * BLOCKS + line]));
    }
  }
  return (sum / (2 * BLOCKS * (BLOCKS - lag))) ** 2;
}

function traitsOf([level, red, blue]: Planes): Traits {
  const light = average(level) + BLACK;
  const texture = (plane: Float32Array, lag: number): number =>
    Math.log((contrast(plane, lag) / light + 0.005) / 0.03);
  return Float32Array.of(
    1.5 * Math.log(light / 160),
    (12 * average(red)) / light,
    (12 * average(blue)) / light,
    texture(level, 1),
    texture(level, 3),
    texture(level, 8),
    texture(red, 3),
    texture(blue, 3),
  );
}

/** Lays a grid of about `most` cells at most over the image, and describes the window around each. */
export function describeWindows(
  image: RgbImage,
  mask: Uint8Array | undefined,
  most: number,
): Size & { windows: (Traits | undefined)[] } {
  const spacing = Math.max(WINDOW / 2, Math.sqrt((image.width * image.height) / most));
  const [across, down] = [image.width, image.height].map((length) => {
    const cells = Math.ceil(length / spacing);
    return range(cells).map((cell) => placesAround(((cell + 0.5) * length) / cells, length));
  });
  const windows = down.flatMap((rows) =>
    across.map((columns) => {
      const planes = planesOf(image, columns, rows, mask);
      return planes && traitsOf(planes);
    }),
  );
  return { width: across.length, height: down.length, windows };
}
