// How well found grains agree with outlined ones.
import { mean, median, sum } from 'd3-array';
import { UserError } from '../errors.js';
import { medianSize } from './grading.js';
import { shapesOf, type Shape } from './shapes.js';

/** Smaller grains count on neither side of grain F1. */
const LEAST_SCORED_AREA = 30;

/** For each pixel the number of its grain, or 0. Numbers may have gaps. */
export interface NumberedMap {
  width: number;
  height: number;
  labels: ArrayLike<number>;
}

/** Of one image. The counts are of grains of 30 pixels or more. */
export interface GrainComparison {
  found: number;
  outlined: number;
  /** Pairs that overlap by over half of their union. */
  matched: number;
  /** Found over outlined D50, less 1: -1 if nothing was found, and null if nothing is outlined. */
  d50Error: number | null;
}

/** From 0 to 1, and null where there is nothing to score. */
export interface GrainScores {
  /** Over the grains of all images. */
  f1: number | null;
  /** The mean and the median over the images of D50's absolute error. */
  d50Error: number | null;
  medianD50Error: number | null;
}

/** Numbers the grains from 1 without gaps. `shapes` begins with that of grain 1. */
function survey(
  { width, height, labels: given }: NumberedMap,
  ignored?: (at: number) => boolean,
): { labels: Int32Array; shapes: Shape[] } {
  const numbers = new Map<number, number>();
  const labels = new Int32Array(width * height);
  for (let at = 0; at < labels.length; at++) {
    if (given[at] === 0 || ignored?.(at)) continue;
    if (!numbers.has(given[at])) numbers.set(given[at], numbers.size + 1);
    labels[at] = numbers.get(given[at])!;
  }
  const shapes = [...shapesOf({ width, height, labels, count: numbers.size }, new Uint8Array(labels.length))];
  return { labels, shapes: shapes.sort((one, other) => one.label - other.label) };
}

/** `ignored` tells, by its index, whether a pixel counts on neither side. */
export function compareGrains(
  foundMap: NumberedMap,
  outlinedMap: NumberedMap,
  ignored?: (at: number) => boolean,
): GrainComparison {
  if (foundMap.width !== outlinedMap.width || foundMap.height !== outlinedMap.height) {
    throw new UserError('The found and the outlined grains must be maps of one size.');
  }
  const [found, outlined] = [survey(foundMap, ignored), survey(outlinedMap, ignored)];
  const base = outlined.shapes.length + 1;
  const overlaps = new Map<number, number>();
  found.labels.forEach((label, at) => {
    if (label === 0 || outlined.labels[at] === 0) return;
    const pair = label * base + outlined.labels[at];
    overlaps.set(pair, (overlaps.get(pair) ?? 0) + 1);
  });
  const scored = ({ area }: Shape): boolean => area >= LEAST_SCORED_AREA;
  const matched = sum(overlaps, ([pair, overlap]) => {
    const [one, other] = [found.shapes[Math.floor(pair / base) - 1], outlined.shapes[(pair % base) - 1]];
    return Number(scored(one) && scored(other) && 2 * overlap > one.area + other.area - overlap);
  });
  const trueD50 = medianSize(outlined.shapes);
  return {
    found: found.shapes.filter(scored).length,
    outlined: outlined.shapes.filter(scored).length,
    matched,
    d50Error: trueD50 === null ? null : (medianSize(found.shapes) ?? 0) / trueD50 - 1,
  };
}

export function poolGrainScores(images: readonly GrainComparison[]): GrainScores {
  const grains = sum(images, ({ found, outlined }) => found + outlined);
  const errors = images.flatMap(({ d50Error }) => (d50Error === null ? [] : [Math.abs(d50Error)]));
  return {
    f1: grains > 0 ? (2 * sum(images, (image) => image.matched)) / grains : null,
    d50Error: mean(errors) ?? null,
    medianD50Error: median(errors) ?? null,
  };
}
