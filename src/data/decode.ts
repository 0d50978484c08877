// The one place where image files are opened: limits, orientation, and the codecs' errors in words.
import { open } from 'node:fs/promises';
import { resolve } from 'node:path';
import sharp, { type Metadata, type Sharp } from 'sharp';
import { messageOf, UserError } from '../errors.js';
import { failedTo } from '../platform/files.js';
import { UNSUPPORTED_IMAGE } from './list-files.js';
import { MAX_PIXELS, type Size } from './types.js';
import { sizeText } from './wording.js';

// The cache would hold files open, and return old pixels for a file that was written again.
sharp.cache(false);

const SAMPLE_ARRAYS = {
  uchar: Uint8Array,
  char: Int8Array,
  ushort: Uint16Array,
  short: Int16Array,
  uint: Uint32Array,
  int: Int32Array,
  float: Float32Array,
  double: Float64Array,
};
type Depth = keyof typeof SAMPLE_ARRAYS;
export type Samples = (typeof SAMPLE_ARRAYS)[Depth]['prototype'];

/** Width and height are those of the upright image. */
export interface ImageFile extends Size {
  path: string;
  header: Metadata;
  /** EXIF's number, 1 where the pixels are stored upright. */
  orientation: number;
  /** The file has further pages or frames, which an image leaves out. */
  unreadPages: boolean;
}

export function checkPixelLimit(what: string, size: Size): void {
  if (size.width * size.height <= MAX_PIXELS) return;
  throw new UserError(
    `${what} has ${sizeText(size)} pixels, and the limit is ${MAX_PIXELS / 1e6} megapixels. Cut it into parts or lower its resolution.`,
  );
}

export function damaged(path: string, error: unknown): UserError {
  const detail = messageOf(error).trim().split('\n')[0];
  if (/samples out of range|not a whole number of bytes/.test(detail)) {
    return new UserError(
      `${path} has a sample type that cannot be read. Save it with 8, 16 or 32 bits a sample.`,
    );
  }
  const message = UNSUPPORTED_IMAGE.test(path)
    ? `${path} is in a format that cannot be read. Save it as PNG or TIFF.`
    : `${path} is truncated, damaged or not an image (${detail}). Copy it again, or save it as PNG or TIFF.`;
  return new UserError(message, { cause: error });
}

/** Reads the header only. */
export async function openImage(path: string): Promise<ImageFile> {
  const header = await sharp(resolve(path), { limitInputPixels: false })
    .metadata()
    .catch(async (error) => {
      // The codec blames the format also where the file is missing or locked.
      const file = await open(path).catch(failedTo('read', path));
      await file
        .read()
        .catch(failedTo('read', path))
        .finally(() => file.close());
      throw damaged(path, error);
    });
  checkPixelLimit(path, header);
  const { orientation = 1, pages = 1 } = header;
  return { path, header, orientation, unreadPages: pages > 1, ...header.autoOrient };
}

/** Starts decoding the upright image. `exact` leaves colour profiles unapplied; `bytes` stand in for the file. */
export function pipeline(
  file: ImageFile,
  { exact = false, bytes }: { exact?: boolean; bytes?: Buffer } = {},
): Sharp {
  // Scanners' private TIFF tags raise harmless warnings, but a JPEG warning means lost pixels.
  const failOn = file.header.format === 'jpeg' ? 'warning' : 'error';
  const options = { limitInputPixels: false, autoOrient: true, ignoreIcc: exact, failOn } as const;
  return sharp(bytes ?? resolve(file.path), options);
}

export async function decodeBytes(file: ImageFile, image: Sharp): Promise<Uint8Array> {
  return (await decodeSamples(file, image, 'uchar')) as Uint8Array;
}

async function decodeSamples(file: ImageFile, image: Sharp, depth: Depth): Promise<Samples> {
  const { buffer, byteOffset, byteLength } = await image
    .raw({ depth })
    .toBuffer()
    .catch((error) => Promise.reject(damaged(file.path, error)));
  const SampleArray = SAMPLE_ARRAYS[depth];
  return new SampleArray(buffer as ArrayBuffer, byteOffset, byteLength / SampleArray.BYTES_PER_ELEMENT);
}

/** The file's own numbers without alpha, one or three a pixel. */
export async function decodeExactly(file: ImageFile): Promise<{ samples: Samples; channels: number }> {
  const { depth, space } = file.header;
  if (!(depth in SAMPLE_ARRAYS)) throw damaged(file.path, 'its samples are complex numbers');
  const image = pipeline(file, { exact: true }).removeAlpha();
  const samples = hasPlainColours(file)
    ? await decodeSamples(file, image.pipelineColourspace(space).toColourspace(space), depth as Depth)
    : await decodeBytes(file, image.toColourspace('srgb'));
  return { samples, channels: samples.length / (file.width * file.height) };
}

/** Grey or RGB, as opposed to CMYK or Lab. */
export function hasPlainColours({ header }: ImageFile): boolean {
  return ['b-w', 'grey16', 'srgb', 'rgb', 'rgb16', 'scrgb'].includes(header.space);
}

/** Hands pixels in memory to the codec. */
export function fromPixels({ width, height, data }: Size & { data: Uint8Array }, channels: 1 | 3): Sharp {
  return sharp(data, { raw: { width, height, channels }, limitInputPixels: false });
}
