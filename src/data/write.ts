// Images and masks to files, written atomically.
import { extname } from 'node:path';
import sharp from 'sharp';
import { UserError } from '../errors.js';
import { writeAtomically } from '../platform/files.js';
import { fromPixels } from './decode.js';
import { withPalette } from './masks/palette-png.js';
import { classColour } from './overlay.js';
import { IGNORE, TWO_CLASSES, type LabelMap, type RgbImage, type Size } from './types.js';

export type ImageFormat = 'png' | 'jpeg' | 'tiff';
const FORMATS: Record<string, ImageFormat> = {
  '.png': 'png',
  '.jpg': 'jpeg',
  '.jpeg': 'jpeg',
  '.tif': 'tiff',
  '.tiff': 'tiff',
};

export function formatOf(path: string): ImageFormat {
  const format = FORMATS[extname(path).toLowerCase()];
  if (!format)
    throw new UserError(`Cannot tell a picture format from ${path}. End the name in .png, .jpg or .tif.`);
  return format;
}

export function encodeImage(image: RgbImage, format: ImageFormat): Promise<Buffer> {
  const pixels = fromPixels(image, 3);
  if (format === 'jpeg') return pixels.jpeg({ quality: 88, chromaSubsampling: '4:4:4' }).toBuffer();
  return (format === 'png' ? pixels.png() : pixels.tiff({ compression: 'deflate' })).toBuffer();
}

export async function writeImage(path: string, image: RgbImage): Promise<void> {
  await writeAtomically(path, await encodeImage(image, formatOf(path)));
}

/** One byte a pixel, as a grey PNG. */
export async function writeGrey(path: string, grey: Size & { data: Uint8Array }): Promise<void> {
  await writeAtomically(path, await fromPixels(grey, 1).toColourspace('b-w').png().toBuffer());
}

/** Each pixel's grain number, 0 between the grains, as a 16-bit grey PNG. */
export async function writeGrains(
  path: string,
  { width, height, data }: Size & { data: Uint32Array | Int32Array },
): Promise<void> {
  const numbers = new Uint16Array(data);
  for (let at = 0; at < data.length; at++) {
    if (numbers[at] === data[at]) continue;
    throw new UserError(
      `Cannot write ${path}: it would hold the grain number ${data[at]}, and a 16-bit PNG holds 0 to 65,535. Cut the image into parts.`,
    );
  }
  const grey = sharp(numbers, { raw: { width, height, channels: 1 }, limitInputPixels: false });
  await writeAtomically(path, await grey.toColourspace('grey16').png().toBuffer());
}

/**
 * Two classes make a grey PNG of 0 and 255. More classes, or ignored pixels, make a palette PNG whose
 * indices are the labels and which holds the names.
 */
export async function writeMask(
  path: string,
  labels: LabelMap,
  classes: readonly string[] = TWO_CLASSES,
): Promise<void> {
  const grey = fromPixels(labels, 1).toColourspace('b-w');
  if (classes.length === 2 && !labels.data.includes(IGNORE)) {
    return writeAtomically(path, await grey.linear(255, 0).png().toBuffer());
  }
  const colours = Uint8Array.from({ length: 3 * 256 }, (_, at) => classColour(Math.floor(at / 3))[at % 3]);
  await writeAtomically(path, withPalette(await grey.png().toBuffer(), colours, classes));
}
