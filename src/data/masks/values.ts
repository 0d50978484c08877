// What a mask's pixels hold, before anyone has decided which class that is.
import type { Samples } from '../decode.js';
import type { Size } from '../types.js';
import { folded } from '../wording.js';

/** A number, a colour as `#rrggbb`, TRANSPARENT, or a name. Greys are numbers. */
export type MaskValue = number | string;

/** Also stands for pixels outside every polygon. */
export const TRANSPARENT = 'transparent';

/** The label of an outline that has none. */
export const UNCLASSIFIED = 'unclassified';

export interface Codes extends Size {
  /** One code a pixel. */
  codes: Samples;
}

/** What is known of a mask that was drawn from outlines. */
export interface Outlined {
  /** The number of the grain that was drawn with this code. */
  grainOf(code: number): number;
  /** By value, the pixels in shapes that hold many grains each. */
  regionPixels: Map<MaskValue, number>;
  /** The labels that the tool offered, as opposed to names typed for each shape. */
  categories: string[];
  /** The values are numbers of classes, among which the background need not be. */
  classIds?: boolean;
}

export interface RawMask extends Codes {
  valueOf(code: number): MaskValue;
  outlined?: Outlined;
  /** The codes are indices into a palette. */
  indexed?: boolean;
  /** The format does not keep values exactly. */
  lossy?: boolean;
  /** The names that the file itself gives its classes. */
  classes?: string[];
  /** Without the file's name, so that many files can share one. */
  warnings?: string[];
}

export const isNumber = (value: MaskValue): value is number => typeof value === 'number';
export const isColour = (value: MaskValue): boolean => !isNumber(value) && /^#[0-9a-f]{6}$/.test(value);
export const isName = (value: MaskValue): value is string =>
  !isNumber(value) && !isColour(value) && value !== TRANSPARENT;

/** `rgb` is 0xrrggbb. */
export function colourValue(rgb: number): MaskValue {
  const blue = rgb & 0xff;
  return rgb === blue * 0x010101 ? blue : `#${rgb.toString(16).padStart(6, '0')}`;
}

export function channelsOf(value: MaskValue): number[] {
  if (isNumber(value)) return [value, value, value];
  return isColour(value) ? [1, 3, 5].map((at) => parseInt(value.slice(at, at + 2), 16)) : [NaN, NaN, NaN];
}

/** A value as a user or a polygon file writes it. */
export function parseValue(text: string): MaskValue {
  const value = folded(text.trim());
  if (isColour(value)) return colourValue(parseInt(value.slice(1), 16));
  return /^-?\d+([.,]\d+)?$/.test(value) ? Number(value.replace(',', '.')) : value;
}

/** Transparent first, then numbers upwards, then colours and names. */
export function compareValues(a: MaskValue, b: MaskValue): number {
  if (isNumber(a) && isNumber(b)) return a - b;
  const rank = (value: MaskValue): number => (value === TRANSPARENT ? 0 : isNumber(value) ? 1 : 2);
  return rank(a) - rank(b) || Number(a > b) - Number(a < b);
}

/** Visits each stretch of equal codes within a row, as pixel indices from `start` up to `end`. */
export function forEachRun(mask: Codes, visit: (code: number, start: number, end: number) => void): void {
  const { codes, width } = mask;
  for (let rowEnd = width, start = 0; start < codes.length; rowEnd += width) {
    while (start < rowEnd) {
      const code = codes[start];
      let end = start + 1;
      while (end < rowEnd && codes[end] === code) end++;
      if (Number.isNaN(code)) while (end < rowEnd && Number.isNaN(codes[end])) end++;
      visit(code, start, end);
      start = end;
    }
  }
}
