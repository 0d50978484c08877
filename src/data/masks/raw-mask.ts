// Any mask file as one exact code a pixel.
import { readBytes } from '../../platform/files.js';
import { damaged, decodeBytes, decodeExactly, openImage, pipeline } from '../decode.js';
import type { ImageFile, Samples } from '../decode.js';
import { isPolygonFile } from '../list-files.js';
import { decodeAlpha } from '../read-image.js';
import { IGNORE } from '../types.js';
import { readLabelMe } from './labelme.js';
import { splitPalette, type Palette } from './palette-png.js';
import { colourValue, parseValue, TRANSPARENT, type MaskValue, type RawMask } from './values.js';

// In masks with colour or alpha, greys are their own codes and these lie above them.
const FIRST_COLOUR_CODE = 2 ** 24;
const TRANSPARENT_CODE = 2 ** 25;

async function readPaletteMask(file: ImageFile): Promise<RawMask> {
  const png = await readBytes(file.path);
  let palette: Palette;
  try {
    palette = splitPalette(png);
  } catch (error) {
    throw damaged(file.path, error);
  }
  const { colours, opacities, classes, indexPng } = palette;
  const codes = await decodeBytes(file, pipeline(file, { exact: true, bytes: indexPng }).extractChannel(0));
  const valueOf = (index: number): MaskValue => {
    if (classes && index < classes.length) return parseValue(classes[index]);
    if (classes && index === IGNORE) return 'ignore';
    if (opacities[index] === 0) return TRANSPARENT;
    return colourValue((colours[3 * index] << 16) | (colours[3 * index + 1] << 8) | colours[3 * index + 2]);
  };
  return { width: file.width, height: file.height, codes, valueOf, indexed: true, classes };
}

function packColours(samples: Samples, channels: number): Uint32Array {
  const codes = new Uint32Array(samples.length / channels);
  const toByte = { 1: 1, 2: 1 / 257 }[samples.BYTES_PER_ELEMENT] ?? 255;
  const step = channels < 3 ? 0 : 1;
  for (let pixel = 0, at = 0; pixel < codes.length; pixel++, at += channels) {
    const red = samples[at];
    const green = samples[at + step];
    const blue = samples[at + 2 * step];
    codes[pixel] =
      red === green && red === blue
        ? red
        : FIRST_COLOUR_CODE | ((red * toByte) << 16) | ((green * toByte) << 8) | (blue * toByte);
  }
  return codes;
}

function unpackColour(code: number): MaskValue {
  if (code === TRANSPARENT_CODE) return TRANSPARENT;
  return code < FIRST_COLOUR_CODE ? code : colourValue(code - FIRST_COLOUR_CODE);
}

export async function readRawMask(path: string): Promise<RawMask> {
  if (isPolygonFile(path)) return readLabelMe(path);
  const file = await openImage(path);
  const { width, height, header } = file;
  if (header.format === 'png' && header.isPalette) return readPaletteMask(file);

  const lossy = header.format === 'jpeg';
  const { samples, channels } = await decodeExactly(file);
  const alpha = await decodeAlpha(file);
  if (channels === 1 && !alpha) {
    const valueOf = (code: number): MaskValue => (Number.isNaN(code) ? TRANSPARENT : code);
    return { width, height, codes: samples, valueOf, lossy };
  }
  const codes = packColours(samples, channels);
  // Some programs leave alpha at 0 throughout a picture that is meant to be seen.
  if (alpha && (alpha.includes(1) || codes.every((code) => code === codes[0]))) {
    for (let at = 0; at < codes.length; at++) if (alpha[at] === 0) codes[at] = TRANSPARENT_CODE;
  }
  return { width, height, codes, valueOf: unpackColour, lossy };
}
