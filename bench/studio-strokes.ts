// Ways for a mouse: those that paint a mask of strokes again, and one that corrects an error.
import { greatest, mean, range } from 'd3-array';
import type { Point } from '../src/data/polygon.js';
import { IGNORE, type LabelMap } from '../src/data/types.js';

export interface Stroke {
  readonly label: number;
  readonly diameter: number;
  readonly points: Point[];
  /** The pixels that should come to have its label. */
  readonly pixels: number[];
}

/** The patches of pixels with one label that touch by a side or a corner. */
function patchesOf({ width, data }: LabelMap): number[][] {
  const seen = data.map((label) => Number(label === IGNORE));
  return range(data.length).flatMap((first) => {
    if (seen[first]++) return [];
    const patch = [first];
    for (const at of patch) {
      for (const next of [-width, 0, width].flatMap((down) => [at + down - 1, at + down, at + down + 1])) {
        if (Math.abs((next % width) - (at % width)) > 1 || data[next] !== data[first] || seen[next]) continue;
        seen[next] = 1;
        patch.push(next);
      }
    }
    return [patch];
  });
}

const centreOf = (at: number, width: number): Point => [(at % width) + 0.5, Math.floor(at / width) + 0.5];

/** The centres of the discs that fit into the patch. */
function middleOf(patch: number[], width: number, radius: number): Point[] {
  const inside = new Set(patch);
  const steps = range(-Math.floor(radius), radius + 0.01);
  const disc = steps.flatMap((y) =>
    steps.filter((x) => Math.hypot(x, y) <= radius).map((x) => y * width + x),
  );
  return patch.filter((at) => disc.every((step) => inside.has(at + step))).map((at) => centreOf(at, width));
}

/** A walk over all the points in steps of about `reach`, which turns back where they branch. */
function walkOver(points: Point[], reach: number): Point[] {
  const distance = (a: Point, b: Point): number => Math.hypot(a[0] - b[0], a[1] - b[1]);
  const left = new Set(points);
  const walk: Point[] = [];
  const visit = (here: Point): void => {
    walk.push(here);
    for (const point of left) if (distance(point, here) < reach) left.delete(point);
    for (const point of left) {
      if (distance(point, here) > 2.5 * reach) continue;
      visit(point);
      if (left.size > 0) walk.push(here);
    }
  };
  visit(greatest(points, (point) => distance(point, points[0]))!);
  return walk;
}

export function strokesIn(mask: LabelMap): Stroke[] {
  const { width, data } = mask;
  const patches = patchesOf(mask);
  // The brush is the largest disc that fits all along the usual stroke.
  const fits = (radius: number): boolean =>
    mean(patches, (patch) => middleOf(patch, width, radius).length / patch.length)! > 0.1;
  const radius = range(1, 20, 0.5).find((one) => !fits(one + 0.5))!;
  return patches.flatMap((pixels) => {
    const middle = middleOf(pixels, width, radius);
    return middle.length > 0
      ? { label: data[pixels[0]], diameter: 2 * radius + 1, points: walkOver(middle, 3), pixels }
      : [];
  });
}

/** A stroke within the largest patch where `shown` is wrong, unless none has room for the brush. */
export function correctionFor(truth: LabelMap, shown: Uint8Array, diameter: number): Stroke | undefined {
  const { width, data } = truth;
  const errors = { ...truth, data: data.map((label, at) => (label === shown[at] ? IGNORE : label)) };
  const middles = patchesOf(errors).map((patch) => ({
    patch,
    middle: middleOf(patch, width, (diameter - 1) / 2),
  }));
  const largest = greatest(middles, ({ middle }) => middle.length);
  if (!largest?.middle.length) return undefined;
  const points = walkOver(largest.middle, 3).slice(0, 12);
  const isUnder = ([x, y]: Point): boolean =>
    points.some((point) => Math.hypot(point[0] - x, point[1] - y) <= diameter / 2);
  return {
    label: data[largest.patch[0]],
    diameter,
    points,
    pixels: largest.patch.filter((at) => isUnder(centreOf(at, width))),
  };
}
