// PNG, JPEG, WebP, GIF and AVIF. sharp decodes them; what it keeps to itself is looked up in the file.
import { resolve } from 'node:path';
import type { Metadata, Sharp, SharpOptions } from 'sharp';
import { readBytes, readStart } from '../../platform/files.js';
import { splitPalette } from '../masks/palette-png.js';
import { decodeBytes, decodeStored, isPlainSpace, load, toSrgb } from './codec.js';
import { unsupported, type ImageFile, type Palette, type Raster } from './image-file.js';
import { jfifResolution, tidyJpeg } from './jpeg.js';
import { readTiff, type Tags } from './tiff-tags.js';

/** So many of a file's first bytes hold what it says about itself. */
const HEAD_BYTES = 2 ** 20;

/** A palette, and the same picture with each index as its own grey. */
type Indexed = [Palette, Buffer];

function indexPng(png: Buffer): Indexed {
  const palette = splitPalette(png);
  return [palette, palette.indexPng];
}

/** Uses up `gif`. Undefined where the image leaves part of the canvas bare, which has no index. */
function indexGif(gif: Buffer): Indexed | undefined {
  const tableAfter = (flagsAt: number, start: number): Buffer =>
    gif.subarray(start, start + (gif[flagsAt] & 0x80 ? 6 << (gif[flagsAt] & 7) : 0));
  const shared = tableAfter(10, 13);
  const opacities = new Uint8Array(256).fill(255);
  const [extension, graphicControl] = [0x21, 0xf9];
  let at = 13 + shared.length;
  for (; gif[at] === extension; at++) {
    if (gif[at + 1] === graphicControl && gif[at + 3] & 1) {
      opacities[gif[at + 6]] = 0;
      gif[at + 3]--;
    }
    for (at += 2; gif[at] > 0;) at += 1 + gif[at];
  }
  const own = tableAfter(at + 9, at + 10);
  const table = own.length > 0 ? own : shared;
  const fillsCanvas = gif.readUInt32LE(at + 1) === 0 && gif.readUInt32LE(at + 5) === gif.readUInt32LE(6);
  if (table.length === 0 || !fillsCanvas) return undefined;
  const colours = Uint8Array.from(table);
  table.forEach((_, index) => (table[index] = index / 3));
  return [{ colours, opacities }, gif];
}

function isLossyWebp(webp: Buffer): boolean {
  for (let at = 12; at + 8 <= webp.length;) {
    const [type, length] = [webp.toString('latin1', at, at + 4), webp.readUInt32LE(at + 4)];
    if (type === 'VP8 ') return true;
    // A frame holds chunks of its own, after its place and duration.
    at += 8 + (type === 'ANMF' ? 16 : length + (length % 2));
  }
  return false;
}

/** An AVIF does not say so. But a lossless one keeps RGB, which is colour matrix 0, and a lossy one does not. */
function isLossyAvif(avif: Buffer): boolean {
  const at = avif.indexOf('colrnclx');
  return at < 0 || avif[at + 13] !== 0;
}

async function isLossy(path: string, { format }: Metadata): Promise<boolean> {
  if (format === 'webp') return isLossyWebp(await readBytes(path));
  return format === 'heif' ? isLossyAvif(await readBytes(path)) : format === 'jpeg';
}

function pngResolution(png: Buffer): Tags | undefined {
  const at = png.indexOf('\0\0\0\tpHYs');
  if (at < 0 || at + 17 > png.length) return undefined;
  const [xResolution, yResolution] = [8, 12].map((skip) => png.readUInt32BE(at + skip) / 100);
  return { xResolution, yResolution, resolutionUnit: png[at + 16] === 1 ? 3 : 1 };
}

async function readStatements(path: string, { format, exif, xmp }: Metadata): Promise<Tags[]> {
  const { start } = await readStart(path, HEAD_BYTES);
  const own = format === 'png' ? pngResolution(start) : format === 'jpeg' ? jfifResolution(start) : undefined;
  if (!exif) return [{ ...own, xmp }];
  const tiff = exif.subarray(exif.toString('latin1', 0, 4) === 'Exif' ? 6 : 0);
  try {
    const { pages } = readTiff((at, length) => tiff.subarray(at, at + length), tiff.length, 1);
    // A calibration in the description is left over from a TIFF, whose resolution it went with.
    return [
      { ...pages[0], description: undefined },
      { ...own, xmp },
    ];
  } catch {
    // Broken EXIF could be a camera's, so the other resolution says nothing either.
    return [];
  }
}

export async function openWebFormat(path: string): Promise<ImageFile> {
  const header = await load(resolve(path), { failOn: 'none' }).metadata();
  const { format, space, depth, orientation = 1, pages = 1, icc: profile } = header;
  if (header.compression === 'hevc') throw unsupported(path, 'a HEIC file');
  const open = async (options: SharpOptions): Promise<Sharp> =>
    format === 'jpeg'
      ? load(await tidyJpeg(await readBytes(path)), { ...options, failOn: 'warning' })
      : load(resolve(path), options);

  const readRaster = async (page: number): Promise<Raster> => {
    const index = format === 'gif' ? indexGif : format === 'png' && header.isPalette ? indexPng : undefined;
    const [palette, greys] = (pages === 1 && index?.(await readBytes(path))) || [];
    if (greys) return { samples: await decodeBytes(load(greys).extractChannel(0)), channels: 1, palette };
    const samples = await decodeStored(await open({ page, ignoreIcc: true }));
    const channels = samples.length === header.width * header.height ? 1 : 3;
    return { samples, channels, lossy: await isLossy(path, header) };
  };
  const deep = depth !== 'uchar' && isPlainSpace(space);
  return {
    path,
    ...header.autoOrient,
    orientation,
    pages,
    unreadPages: pages > 1,
    deep,
    profile,
    render: !deep || (profile && space === 'rgb16') ? async () => toSrgb(await open({})) : undefined,
    readRaster,
    readAlpha: async (page) =>
      header.hasAlpha
        ? decodeBytes((await open({ page, ignoreIcc: true })).extractChannel('alpha'))
        : undefined,
    readStatements: () => readStatements(path, header),
  };
}
