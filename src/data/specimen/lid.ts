// The plain light or dark ground that reaches into a scan from its edges.
import { median, range } from 'd3-array';
import type { RgbImage, Size } from '../types.js';
import { boxMean, emptyRegion, flood, type Region } from './regions.js';

export type Shade = 'light' | 'dark';

export interface Lid {
  readonly shade: Shade;
  readonly region: Region;
}

const SHADES: Record<Shade, (level: number) => boolean> = {
  light: (level) => level >= 170,
  dark: (level) => level <= 75,
};
const MOST_NOISE = 9;
/** How far uneven light takes a stretch of lid from the lid's usual level. */
const MOST_SHADING = 35;
/** The colour that a pixel is held to follows the lid by this share a pixel: shading passes, an edge does not. */
const FOLLOWING = 1 / 12;
/** How fast a shadow deepens, in grey levels a pixel. */
const [LEAST_SLOPE, MOST_SLOPE] = [0.7, 35];

export function levelAt({ data }: RgbImage, at: number): number {
  return (data[3 * at] + data[3 * at + 1] + data[3 * at + 2]) / 3;
}

export function levelsOf(image: RgbImage): Float32Array {
  return new Float32Array(image.width * image.height).map((_, at) => levelAt(image, at));
}

function difference(a: ArrayLike<number>, at: number, b: ArrayLike<number>, other: number): number {
  let squares = 0;
  for (let channel = 0; channel < 3; channel++)
    squares += (a[3 * at + channel] - b[3 * other + channel]) ** 2;
  return Math.sqrt(squares / 3);
}

/** The pixels of each side, `inset` from the image's edge. */
function sidesOf({ width, height }: Size, inset: number): number[][] {
  return [
    ...[inset, height - 1 - inset].map((y) => range(inset, width - inset).map((x) => y * width + x)),
    ...[inset, width - 1 - inset].map((x) => range(inset, height - inset).map((y) => y * width + x)),
  ];
}

/** Cuts a line of pixels where `joins` fails, and keeps the stretches of at least `least` pixels. */
function stretchesOf(
  line: number[],
  least: number,
  joins: (at: number, before: number) => boolean,
): number[][] {
  const stretches = [[line[0]]];
  for (let k = 1; k < line.length; k++) {
    if (joins(line[k], line[k - 1])) stretches.at(-1)!.push(line[k]);
    else stretches.push([line[k]]);
  }
  return stretches.filter(({ length }) => length >= least);
}

/** The lid of this shade, if a good part of the line that runs `inset` pixels inside the edges shows one. */
export function findLid(image: RgbImage, shade: Shade, inset: number): Lid | undefined {
  const { data } = image;
  const shortSide = Math.min(image.width, image.height);
  const least = Math.max(6, shortSide / 25);
  const hasShade = (at: number): boolean => SHADES[shade](levelAt(image, at));
  const candidates = sidesOf(image, inset).flatMap((side) =>
    stretchesOf(side, least, (at, before) => hasShade(at) && hasShade(before)),
  );
  const steps = candidates.flatMap((line) =>
    line.slice(1).map((at, k) => difference(data, at, data, line[k])),
  );
  const noise = median(steps) ?? Infinity;
  if (noise > MOST_NOISE) return undefined;

  const plain = candidates.flatMap((line) =>
    stretchesOf(line, least, (at, before) => difference(data, at, data, before) <= 8 + 4 * noise),
  );
  const levelOf = (pixels: number[]): number => median(pixels, (at) => levelAt(image, at)) ?? NaN;
  const level = levelOf(plain.flat());
  const seeds = plain.filter((line) => Math.abs(levelOf(line) - level) <= MOST_SHADING).flat();
  if (seeds.length < shortSide / 2) return undefined;

  // Noise that passes this leaves specks, which count for nothing.
  const tolerance = 7 + 1.5 * noise;
  const expected = Float32Array.from(data);
  const region = emptyRegion(image);
  flood(region, seeds, (at, from) => {
    if (difference(data, at, expected, from) > tolerance) return false;
    for (let channel = 0; channel < 3; channel++) {
      const before = expected[3 * from + channel];
      expected[3 * at + channel] = before + FOLLOWING * (data[3 * at + channel] - before);
    }
    return true;
  });
  return { shade, region };
}

/** The lid with the shadows on it, which deepen steadily towards the specimen, where an edge is a step. */
export function withShadows(image: RgbImage, { region, shade }: Lid): Region {
  const levels = levelsOf(image);
  const calm = boxMean(levels, image, 1);
  const deeper = shade === 'light' ? -1 : 1;
  const reached = emptyRegion(region);
  const seeds = range(levels.length).filter((at) => region.data[at] === 1);
  flood(
    reached,
    seeds,
    (at, from) =>
      deeper * (calm[at] - calm[from]) > LEAST_SLOPE &&
      difference(image.data, at, image.data, from) < MOST_SLOPE,
  );
  return reached;
}
