// A summary of one mask, small enough to keep for every file of a data set.
import { cross, greatest, rollup, sum } from 'd3-array';
import { UserError } from '../../errors.js';
import { MAX_CLASSES, type Size } from '../types.js';
import { findPatches } from './patches.js';
import { channelsOf, forEachRun, isName, isNumber, TRANSPARENT } from './values.js';
import type { MaskValue, Outlined, RawMask } from './values.js';

const MAX_VALUES = 1_000_000;
/** Fringes of compression stay closer than this to the painted value, in levels of 255. */
const FRINGE_REACH = 48;
/** Painted areas have at least this share of pixels that equal their four neighbours; fringes have less. */
const SOLID_SHARE = 0.25;

/** So few thin values are scribbles or cracks, unless they are blends of the painted ones. */
const FEW_VALUES = 8;

export interface Survey extends Size {
  path: string;
  /** Pixels by value. Of a mask with fringes, only the values that were painted. */
  pixels: Map<MaskValue, number>;
  /** Where the mask has fringes: the distance below which two values are the same paint. */
  fringeReach?: number;
  /** Connected patches by value, where they could tell classes from numbered grains. */
  patches?: Map<MaskValue, number>;
  paletteIndices?: Map<MaskValue, number>;
  classes?: string[];
  outlined?: Omit<Outlined, 'grainOf'>;
  /** The mask is known to be numbered by grain. */
  numbered?: boolean;
  warnings: string[];
}

interface Tally {
  value: MaskValue;
  code: number;
  pixels: number;
  inner: number;
}

export function distance(a: MaskValue, b: MaskValue): number {
  if (a === b) return 0;
  const [from, to] = [channelsOf(a), channelsOf(b)];
  const length = Math.hypot(from[0] - to[0], from[1] - to[1], from[2] - to[2]) / Math.sqrt(3);
  return Number.isNaN(length) ? Infinity : length;
}

/** Drops each value that lies within `reach` of an earlier one. */
export function spacedOut(values: MaskValue[], reach: number): MaskValue[] {
  const kept: MaskValue[] = [];
  for (const value of values) if (kept.every((other) => distance(value, other) > reach)) kept.push(value);
  return kept;
}

function tally(mask: RawMask, path: string): Tally[] {
  const { codes, width } = mask;
  const byCode = new Map<number, Tally>();
  const byValue = new Map<MaskValue, Tally>();
  forEachRun(mask, (code, start, end) => {
    let entry = byCode.get(code);
    if (!entry) {
      const value = mask.valueOf(code);
      entry = byValue.get(value) ?? { value, code, pixels: 0, inner: 0 };
      byValue.set(value, entry);
      if (byCode.set(code, entry).size > MAX_VALUES) throw notAMask(path);
    }
    entry.pixels += end - start;
    const last = Math.min(end - 1, codes.length - width);
    let inner = 0;
    for (let at = Math.max(start + 1, width); at < last; at++) {
      if (codes[at - width] === code && codes[at + width] === code) inner++;
    }
    entry.inner += inner;
  });
  return [...byValue.values()].sort((a, b) => b.pixels - a.pixels);
}

function notAMask(path: string): UserError {
  return new UserError(
    `${path} looks like a photo, not a mask: it has no areas of one value. Give its mask instead.`,
  );
}

function isBlend(value: MaskValue, paints: Tally[], reach: number): boolean {
  return cross(paints, paints).some(([{ value: from }, { value: to }]) => {
    const [first, second] = [distance(from, value), distance(value, to)];
    return Math.min(first, second) > reach / 4 && first + second < 1.02 * distance(from, to);
  });
}

/** The painted values and their reach, if the other values are fringes of JPEG or anti-aliasing. */
function findFringes(
  tallies: Tally[],
  mask: RawMask,
  path: string,
): { paints: Tally[]; reach: number } | undefined {
  if (mask.outlined || tallies.some(({ value }) => isName(value))) return undefined;
  const visible = tallies.filter(({ value }) => value !== TRANSPARENT);
  const top = greatest(visible.map(({ value }) => Math.max(...channelsOf(value)))) ?? 0;
  const fractions = visible.some(({ value }) => isNumber(value) && !Number.isInteger(value));
  const reach = (FRINGE_REACH / 255) * (fractions ? top : top > 255 ? 65_535 : 255);
  if (mask.lossy && top < reach && visible.length > 1) {
    throw new UserError(
      `${path} holds values up to ${top} in a lossy compression such as JPEG, which does not keep them apart. Save the original mask as PNG.`,
    );
  }
  const solid = tallies.filter(({ pixels, inner }) => inner >= SOLID_SHARE * pixels);
  const painted = new Set(
    spacedOut(
      solid.map(({ value }) => value),
      reach,
    ),
  );
  const paints = solid.filter(({ value }) => painted.has(value));
  const rest = visible.filter(({ value }) => !painted.has(value));
  const restPixels = sum(rest, ({ pixels }) => pixels);

  // A single thin value is more likely a class, such as cracks, than a fringe.
  const thin = rest.length >= 2 && sum(rest, ({ inner }) => inner) < SOLID_SHARE * restPixels;
  const scribbles =
    rest.length <= FEW_VALUES &&
    2 * rest.filter(({ value }) => isBlend(value, paints, reach)).length <= rest.length;
  const paintedBesideBackground = sum(paints.slice(1), ({ pixels }) => pixels);
  const tinyNumberedGrains =
    !fractions && visible.length > top / 2 && paintedBesideBackground < 0.05 * restPixels;
  if (thin && rest.length > MAX_CLASSES && restPixels > 0.9 * mask.codes.length) throw notAMask(path);
  return mask.lossy || (thin && top > reach && !tinyNumberedGrains && !scribbles)
    ? { paints, reach }
    : undefined;
}

function countPatches(mask: RawMask): Map<MaskValue, number> {
  return rollup(
    findPatches(mask).all,
    ({ length }) => length,
    ({ code }) => mask.valueOf(code),
  );
}

/** `numbered` is for a mask whose name or folder says so. */
export function surveyMask(mask: RawMask, path: string, numbered?: boolean): Survey {
  const tallies = tally(mask, path);
  const fringes = numbered && !mask.lossy ? undefined : findFringes(tallies, mask, path);
  const kept = fringes?.paints ?? tallies;
  const couldBeGrains = numbered || kept.length > 2 || kept.some(({ value }) => value === 1);
  const countable =
    !fringes && !kept.some(({ value }) => isName(value)) && couldBeGrains && kept.length <= MAX_CLASSES;
  const { outlined } = mask;
  return {
    path,
    width: mask.width,
    height: mask.height,
    pixels: new Map(kept.map(({ value, pixels }) => [value, pixels])),
    fringeReach: fringes?.reach,
    patches: countable ? countPatches(mask) : undefined,
    paletteIndices: mask.indexed ? new Map(kept.map(({ value, code }) => [value, code])) : undefined,
    classes: mask.classes,
    outlined: outlined && {
      regionPixels: outlined.regionPixels,
      categories: outlined.categories,
      classIds: outlined.classIds,
    },
    numbered,
    warnings: mask.warnings ?? [],
  };
}
