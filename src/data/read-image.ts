// Any image file as upright 8-bit sRGB.
import type { Sharp } from 'sharp';
import { warnOfUnknownOptions, warnOnce } from '../unknown-options.js';
import { fromPixels, openImage } from './decode.js';
import { decodeBytes } from './formats/codec.js';
import { extremes, interleave, undecodable } from './formats/image-file.js';
import type { ImageFile, Palette, Raster, Samples } from './formats/image-file.js';
import { findRange, fixedRange, needsAllBits, toBytes, type Range } from './levels.js';
import { READ_OPTIONS, type ReadOptions, type RgbImage } from './types.js';

/** With the samples that were read as black and white, where the pixels or `imageBits` decided that. */
export type DecodedImage = RgbImage & Partial<Range>;

function lookUp(indices: Samples, { colours }: Palette): Uint8Array {
  const rgb = new Uint8Array(3 * indices.length);
  for (let at = 0; at < indices.length; at++) {
    for (let channel = 0; channel < 3; channel++) rgb[3 * at + channel] = colours[3 * indices[at] + channel];
  }
  return rgb;
}

async function readColours(file: ImageFile): Promise<Raster> {
  if (file.channelPages) {
    const planes: (Samples | undefined)[] = [];
    for (const page of file.channelPages())
      planes.push(page === undefined ? undefined : (await file.readRaster(page)).samples);
    return { samples: interleave(planes), channels: 3 };
  }
  const raster = await file.readRaster(0);
  return raster.palette ? { samples: lookUp(raster.samples, raster.palette), channels: 3 } : raster;
}

/** The codec's own way, which is several times as fast, unless it would lose levels. */
async function rendererOf(file: ImageFile, { imageBits }: ReadOptions): Promise<ImageFile['render']> {
  const { render, deep, profile, path } = file;
  if (!render || !deep) return render;
  const coarse =
    imageBits !== undefined || !profile || (await needsAllBits(profile).catch(undecodable(path)));
  return coarse ? undefined : render;
}

export async function decodeImage(file: ImageFile, options: ReadOptions = {}): Promise<DecodedImage> {
  const { path, width, height } = file;
  const render = await rendererOf(file, options);
  if (render) return { width, height, data: await render().then(decodeBytes).catch(undecodable(path)) };
  const raster = await readColours(file).catch(undecodable(path));
  const fixed = fixedRange(file, raster.samples, options.imageBits);
  const range = fixed ?? findRange(file, raster.samples, options.imageBits);
  const data = await toBytes(raster, range, file.profile).catch(undecodable(path));
  return { width, height, data, ...(!fixed && range) };
}

/** What `decodeImage` gives, as a pipeline that need not hold the whole image. */
export async function streamImage(file: ImageFile, options: ReadOptions = {}): Promise<Sharp> {
  const render = await rendererOf(file, options);
  return render ? render().catch(undecodable(file.path)) : fromPixels(await decodeImage(file, options), 3);
}

export async function readImage(path: string, options?: ReadOptions): Promise<RgbImage> {
  warnOfUnknownOptions('readImage', options, READ_OPTIONS);
  const file = await openImage(path);
  const { width, height, data } = await decodeImage(file, options);
  if (file.unreadPages) warnOnce(`Only the first image is read of the pages of ${path}.`);
  return { width, height, data };
}

/** See `readAlpha`. */
export async function decodeAlpha(file: ImageFile, page = 0): Promise<Uint8Array | undefined> {
  const stored = await file.readAlpha(page).catch(undecodable(file.path));
  if (!stored) return undefined;
  // Relative to the strongest, since masks are often painted on a half-transparent layer.
  const strongest = extremes(stored).most;
  const alpha = stored instanceof Uint8Array ? stored : new Uint8Array(stored.length);
  for (let at = 0; at < alpha.length; at++) alpha[at] = 2 * stored[at] > strongest ? 1 : 0;
  return alpha.includes(0) ? alpha : undefined;
}

/** 0 for each transparent pixel and 1 for the others, or undefined where none is transparent. */
export async function readAlpha(path: string): Promise<Uint8Array | undefined> {
  return decodeAlpha(await openImage(path));
}
