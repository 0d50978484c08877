// The one place where image files are opened. A file's first bytes tell its format, whatever its name.
import { extname } from 'node:path';
import sharp, { type Sharp } from 'sharp';
import { UserError } from '../errors.js';
import { readStart } from '../platform/files.js';
import { isBmp, openBmp } from './formats/bmp.js';
import { damaged, unsupported, type ImageFile } from './formats/image-file.js';
import { isTiff } from './formats/tiff-tags.js';
import { openTiff } from './formats/tiff.js';
import { openWebFormat } from './formats/web-formats.js';
import { CAMERA_RAW, UNSUPPORTED_IMAGE } from './list-files.js';
import { MAX_PIXELS, type Size } from './types.js';
import { sizeText } from './wording.js';

export { damaged };
export type { ImageFile, Samples } from './formats/image-file.js';

export function checkPixelLimit(what: string, size: Size): void {
  if (size.width * size.height <= MAX_PIXELS) return;
  throw new UserError(
    `${what} has ${sizeText(size)} pixels, and the limit is ${MAX_PIXELS / 1e6} megapixels. Cut it into parts or lower its resolution.`,
  );
}

/** Reads the header only. */
export async function openImage(path: string): Promise<ImageFile> {
  const { start } = await readStart(path, 4);
  // Most of these are TIFFs whose first page is a small preview.
  if (CAMERA_RAW.test(path)) throw unsupported(path, "a camera's raw file");
  const open = isTiff(start) ? openTiff : isBmp(start) ? openBmp : openWebFormat;
  const file = await open(path).catch((error) => {
    throw UNSUPPORTED_IMAGE.test(path) ? unsupported(path, `a ${extname(path)} file`) : damaged(path, error);
  });
  checkPixelLimit(path, file);
  return file;
}

/** Hands pixels in memory to the codec. */
export function fromPixels({ width, height, data }: Size & { data: Uint8Array }, channels: 1 | 3): Sharp {
  return sharp(data, { raw: { width, height, channels }, limitInputPixels: false });
}
