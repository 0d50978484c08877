// What the readers of all image formats give, and how they refuse a file.
import type { Sharp } from 'sharp';
import { messageOf, UserError } from '../../errors.js';
import type { Size } from '../types.js';
import type { Tags } from './tiff-tags.js';

export type Samples =
  Uint8Array | Int8Array | Uint16Array | Int16Array | Uint32Array | Int32Array | Float32Array | Float64Array;

export interface Palette {
  /** Three bytes an index. */
  colours: Uint8Array;
  /** One byte an index; those beyond its end are opaque. */
  opacities?: Uint8Array;
  /** The names that the file gives its indices. */
  classes?: string[];
}

/** The numbers that one page stores, upright and without alpha. */
export interface Raster {
  samples: Samples;
  channels: 1 | 3;
  /** The samples are indices into this. */
  palette?: Palette;
  /** 0 stands for white: in the `picture` itself, or only on the `display` of the program that wrote it. */
  whiteIsZero?: 'picture' | 'display';
  /** The compression does not keep values exactly. */
  lossy?: boolean;
}

/** An image whose header has been read. Width and height are those of the upright image. */
export interface ImageFile extends Size {
  path: string;
  /** EXIF's number, 1 where the pixels are stored upright. */
  orientation: number;
  /** The pages or frames that have the size of the first. */
  pages: number;
  /** The file has further pages or frames, which an image leaves out. */
  unreadPages: boolean;
  /** Grey or RGB of more than 8 bits. */
  deep: boolean;
  profile?: Buffer;
  /** The first page as 8-bit sRGB, where the codec alone gets that right. */
  render?(): Promise<Sharp>;
  /** Of an image whose channels are pages: those that hold red, green and blue. */
  channelPages?(): (number | undefined)[];
  readRaster(page: number): Promise<Raster>;
  readAlpha(page: number): Promise<Samples | undefined>;
  /** What the file says about its resolution and origin, in TIFF's terms, the leading statement first. */
  readStatements(): Promise<Tags[]>;
}

export function damaged(path: string, cause: unknown): UserError {
  if (cause instanceof UserError) return cause;
  const detail = messageOf(cause).trim().split('\n')[0];
  return new UserError(
    `${path} is truncated, damaged or not an image (${detail}). Copy it again, or save it as PNG or TIFF.`,
    { cause },
  );
}

/** For `.catch`: blames the file for whatever a decoder has thrown. */
export function undecodable(path: string): (error: unknown) => never {
  return (error) => {
    throw damaged(path, error);
  };
}

/** For a sound file of a kind that is not read. `kind` completes "FILE is ...". */
export function unsupported(path: string, kind: string, remedy = 'Save it as PNG or TIFF.'): UserError {
  return new UserError(`${path} is ${kind}, which rsnet does not read. ${remedy}`);
}

/** Joins the planes of red, green and blue. One that is missing is black. */
export function interleave(planes: (Samples | undefined)[]): Samples {
  const some = planes.find((plane) => plane !== undefined)!;
  const rgb = new (some.constructor as new (length: number) => Samples)(3 * some.length);
  planes.forEach((plane = new Uint8Array(), channel) => {
    for (let at = 0; at < plane.length; at++) rgb[3 * at + channel] = plane[at];
  });
  return rgb;
}

/** The least and the most of the finite samples and 0. */
export function extremes(samples: Samples): { least: number; most: number } {
  let [least, most] = [0, 0];
  for (let at = 0; at < samples.length; at++) {
    const sample = samples[at];
    if (sample > most && sample < Infinity) most = sample;
    if (sample < least && sample > -Infinity) least = sample;
  }
  return { least, most };
}
