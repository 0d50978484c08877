// Whether a mask tells its grains apart, and their numbers where it does.
import { max, sum } from 'd3-array';
import { IGNORE, MAX_CLASSES, MAX_GRAIN_NUMBER, type GrainNumbers, type LabelMap } from '../types.js';
import { findPatches, partsByCode, type Patch } from './patches.js';
import type { Survey } from './survey.js';
import { compareValues, forEachRun, isNumber, type MaskValue, type RawMask } from './values.js';

/** A grain is one patch, or two where another grain lies across it; a class is many. */
const MOST_PATCHES_PER_GRAIN = 1.5;
/** So many third parts, or parts far from the rest of their grain, are no accident. */
const LEAST_REUSES = 3;

export const isGrainLabel = (label: number | undefined): boolean => label !== 0 && label !== IGNORE;

export const isGrainNumber = (value: unknown): value is number =>
  Number.isInteger(value) && (value as number) >= 1 && (value as number) <= MAX_GRAIN_NUMBER;

/** Whether these values of the masks look like one for each grain, and not like classes. */
export function lookNumbered(surveys: Survey[], values: MaskValue[]): boolean {
  if (values.length >= MAX_CLASSES) return true;
  const patches = surveys.flatMap((survey) => values.flatMap((value) => survey.patches?.get(value) ?? []));
  return values.length > 2 && patches.length > 0 && sum(patches) <= MOST_PATCHES_PER_GRAIN * patches.length;
}

/** Each grain's own number if all have one, and otherwise its place in order. */
export function numberValues(survey: Survey, values: MaskValue[]): Map<MaskValue, number> {
  const sorted = values.toSorted(compareValues);
  const own = values.every(isNumber) ? sorted : sorted.map((value) => survey.paletteIndices?.get(value));
  const keep = own.every(isGrainNumber);
  return new Map(sorted.map((value, index) => [value, keep ? own[index] : index + 1]));
}

export function paintGrains(mask: RawMask, numberOf: (code: number) => number): GrainNumbers {
  const data = new Uint32Array(mask.codes.length);
  const numbers = new Map<number, number>();
  forEachRun(mask, (code, start, end) => {
    if (!numbers.has(code)) numbers.set(code, numberOf(code));
    const number = numbers.get(code)!;
    if (number > 0) data.fill(number, start, end);
  });
  return { width: mask.width, height: mask.height, data };
}

function liesApart(main: Patch, part: Patch): boolean {
  const gap = Math.max(
    part.left - main.right,
    main.left - part.right,
    part.top - main.bottom,
    main.top - part.bottom,
  );
  return gap > Math.max(main.right - main.left, main.bottom - main.top);
}

/** Eight bits or a table of colours run out, and then serve several grains each. Gives those new numbers. */
export function partReusedNumbers(grains: GrainNumbers): GrainNumbers {
  const patches = findPatches({ ...grains, codes: grains.data });
  const parts = partsByCode(patches);
  const reuses = sum(
    parts.values(),
    ([main, ...others]) => others.filter((part, index) => index > 0 || liesApart(main, part)).length,
  );
  if (reuses < LEAST_REUSES) return grains;
  let last = max(parts.keys())!;
  const further = patches.all.filter((patch) => patch.code !== 0 && patch !== parts.get(patch.code)![0]);
  const numbers = new Map(further.map((patch) => [patch, ++last]));
  patches.forEachRun((patch, start, end) => grains.data.fill(numbers.get(patch) ?? patch.code, start, end));
  return grains;
}

/** Clears the numbers wherever the labels show background, or nothing. */
export function withinLabels(grains: GrainNumbers, { data: labels }: LabelMap): GrainNumbers {
  for (let at = 0; at < labels.length; at++) if (!isGrainLabel(labels[at])) grains.data[at] = 0;
  return grains;
}
