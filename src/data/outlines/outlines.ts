// What the readers of every outline format give, and the parts that they share.
import { z } from 'zod';
import { Flaw } from '../text-file.js';
import { checked, numberIn, shown } from '../json-file.js';
import type { Point, Spans } from '../polygon.js';
import type { Size } from '../types.js';
import type { Raster } from './raster.js';

export const MAX_SHAPES = 250_000;
/** As many as a plain zip file holds. */
export const MAX_ROIS = 65_535;
const MAX_SIDE = 1_000_000;

export interface Shape {
  label?: string;
  /** The number that the file gives it. */
  id?: number;
  /** Shapes of one group are one grain. */
  group?: string;
  /** The file says that it may hold several grains. */
  crowd?: boolean;
  /** The slice of a stack that it lies on. */
  slice?: string;
  cover(raster: Raster): Spans | Promise<Spans>;
}

/** Stands for a shape that outlines nothing. */
export type NoOutline = 'bounding box' | 'line, point or text';

/** The labels of one image. */
export interface Outlines {
  size?: Size;
  shapes: (Shape | NoOutline)[];
  /** The labels that the tool offered, as opposed to names typed for each shape. */
  categories?: string[];
  /** The labels are numbers of classes without names. */
  classIds?: boolean;
  /** The order of the shapes says which lies on top. */
  layered?: boolean;
  /** Where rsnet wrote the file. */
  note?: Note;
  warnings?: string[];
}

/** One image in a file that may label many. */
export interface Entry {
  /** The image's path as the file gives it. */
  image?: string;
  /** Label Studio's number for the image. */
  task?: number;
  /** Absent where the file lists the image as not yet labelled. */
  outlines?: () => Outlines;
}

export const Whole = z.preprocess(numberIn, z.int());
export const Side = z.preprocess(numberIn, z.int().min(1).max(MAX_SIDE));
export const Label = z.union([z.string(), z.number().transform(String)], 'expected a name');
/** Its items are checked one by one, since a schema would list the faults of them all. */
export const List = z.custom<unknown[]>(Array.isArray, 'expected a list');

export const NOTE_VERSION = 1;
const Note = z.object({
  version: z.literal(NOTE_VERSION),
  width: Side,
  height: Side,
  classes: z.array(z.string()),
});
export type Note = z.infer<typeof Note>;

export function noteIn(value: unknown): Note | undefined {
  if (value === undefined) return undefined;
  if (isObject(value) && typeof value.version === 'number' && value.version > NOTE_VERSION) {
    throw new Flaw(`it has version ${value.version}, from a later rsnet. Update rsnet`);
  }
  return checked(Note, value, 'rsnet');
}

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export function coordinate(value: unknown, where: string): number {
  const number = numberIn(value);
  if (typeof number === 'number' && Math.abs(number) <= MAX_SIDE) return number;
  throw new Flaw(`${where} holds ${shown(value)}, which is no coordinate in pixels`);
}

/** From `[[x, y], ...]`. */
export function pointsIn(list: unknown, where: string): Point[] {
  return checked(List, list, where).map((pair) => {
    if (!Array.isArray(pair)) throw new Flaw(`${where} holds ${shown(pair)}, which is no pair of x and y`);
    const [x, y] = [coordinate(pair[0], where), coordinate(pair[1], where)];
    // Millions of corners are not worth copying.
    return (x === pair[0] && y === pair[1] ? pair : [x, y]) as Point;
  });
}

/** From `[x, y, x, y, ...]`. */
export function pairUp(numbers: readonly number[]): Point[] {
  return Array.from({ length: numbers.length >> 1 }, (_, k) => [numbers[2 * k], numbers[2 * k + 1]]);
}
