import { defaultClassNames } from '../default-classes.js';
import type { KnownOptions } from '../unknown-options.js';

export interface Size {
  width: number;
  height: number;
}

/** Three bytes a pixel (red, green, blue), row by row. */
export interface RgbImage extends Size {
  data: Uint8Array;
}

/** One class index a pixel, row by row, or IGNORE. */
export interface LabelMap extends Size {
  data: Uint8Array;
}

/** One grain number a pixel, row by row; 0 is no grain. Numbers may have gaps, and a grain several parts. */
export interface GrainNumbers extends Size {
  data: Uint32Array;
}

/** The label of a pixel that no loss, prior or metric counts. */
export const IGNORE = 255;
export const TWO_CLASSES: readonly string[] = defaultClassNames(2);
export const MAX_CLASSES = 32;
export const MAX_GRAIN_NUMBER = 2 ** 24 - 1;
export const MAX_PIXELS = 1_000_000_000;

/** Settles how files are read where they leave room for doubt. */
export interface ReadOptions {
  /** The classes' names, the background first. */
  classes?: string[];
  /** From a mask value (`255`, `#ff0000`, `transparent`, a polygon label, `*` for the rest) to a class name or `ignore`. */
  maskValues?: Record<string, string>;
  /** The mask value of unpainted pixels. */
  ignore?: string;
  /** How many bits are in use in images of more than 8. By default each image's brightest pixel decides. */
  imageBits?: number;
}

export const READ_OPTIONS: KnownOptions<ReadOptions> = {
  classes: true,
  maskValues: true,
  ignore: true,
  imageBits: true,
};

export type OnProgress = (done: number, total: number) => void;
