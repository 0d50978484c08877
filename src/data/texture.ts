// What small windows of an image look like, in a few numbers that noise, blur and turning hardly change.
import { median, range } from 'd3-array';
import type { RgbImage, Size } from './types.js';

/** Each is weighted by how little it varies within one material. */
export type Traits = Float32Array;
export const TRAITS = 11;

/** A window has this many blocks a side, each the mean of 2 x 2 pixels. */
const BLOCKS = 16;
const WINDOW = 2 * BLOCKS;
/** About so many windows at most are spread over an image. */
const MOST_WINDOWS = 2048;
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

function average(
  values: Float32Array,
  term: (value: number, at: number) => number = (value) => value,
): number {
  let sum = 0;
  for (let at = 0; at < values.length; at++) sum += term(values[at], at);
  return sum / values.length;
}

/** How each block differs from those that lie `lag` further across and down. */
function steps(plane: Float32Array, lag: number): Float32Array {
  const differences = new Float32Array(2 * BLOCKS * (BLOCKS - lag));
  for (let line = 0, at = 0; line < BLOCKS; line++) {
    for (let k = 0; k < BLOCKS - lag; k++) {
      differences[at++] = plane[line * BLOCKS + k] - plane[line * BLOCKS + k + lag];
      differences[at++] = plane[k * BLOCKS + line] - plane[(k + lag) * BLOCKS + line];
    }
  }
  return differences;
}

/** The size of most steps, which a few edges hardly raise; and the size that edges dominate. */
const usual = (sizes: Float32Array): number => average(sizes, (size) => Math.sqrt(Math.abs(size))) ** 2;
const spread = (sizes: Float32Array): number => Math.sqrt(average(sizes, (size) => size * size));

/** It fades to 0 where either is as faint as rounding. */
function correlation(one: Float32Array, other: Float32Array): number {
  return average(one, (value, at) => value * other[at]) / ((spread(one) + 1) * (spread(other) + 1));
}

function traitsOf(planes: Planes): Traits {
  const [light, red, blue] = planes.map((plane, k) => average(plane) + (k === 0 ? BLACK : 0));
  const fine = steps(planes[0], 1);
  const [shades, reds, blues] = planes.map((plane) => steps(plane, 3));
  const strength = (step: number): number => Math.log((step / light + 0.005) / 0.03);
  const calm = fine.map(Math.abs).sort()[fine.length / 4];
  return Float32Array.of(
    // Brightness and hue
    1.5 * Math.log(light / 160),
    (9 * red) / light,
    (9 * blue) / light,
    // How rough the calm parts are, how far edges stand out, and the contrast of coarser detail
    strength(calm),
    3.5 * (strength(spread(fine)) - strength(usual(fine))),
    0.5 * strength(usual(shades)),
    // How much the colour varies, and in which direction
    0.6 * (strength(usual(reds) + usual(blues)) - strength(usual(shades))),
    strength(spread(reds)) - strength(spread(blues)),
    2 * correlation(reds, blues),
    correlation(shades, reds),
    correlation(shades, blues),
  );
}

/** Each trait's median over a window and its neighbours, so that no single stone decides. */
function pooled(windows: readonly (Traits | undefined)[], width: number): (Traits | undefined)[] {
  return windows.map((own, at) => {
    const columns = [-1, 0, 1].filter((step) => (at % width) + step >= 0 && (at % width) + step < width);
    const near = [-width, 0, width].flatMap((row) =>
      columns.flatMap((column) => windows[at + row + column] ?? []),
    );
    return own?.map((_, k) => median(near, (traits) => traits[k])!);
  });
}

/** Lays a grid over the image, and describes the window around each cell that lies where `mask` is not 0. */
export function describeWindows(
  image: RgbImage,
  mask?: Uint8Array,
): Size & { windows: (Traits | undefined)[] } {
  const spacing = Math.max(WINDOW / 2, Math.sqrt((image.width * image.height) / MOST_WINDOWS));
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
  return { width: across.length, height: down.length, windows: pooled(windows, across.length) };
}
