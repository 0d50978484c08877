// Any mask file as one exact code a pixel.
import { readBytes } from '../../platform/files.js';
import { damaged, decodeBytes, decodeExactly, openImage, pipeline } from '../decode.js';
import type { ImageFile, Samples } from '../decode.js';
import { decodeAlpha } from '../read-image.js';
import { IGNORE } from '../types.js';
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

/** Gives a pixel's colour as one number. */
function colourReader(samples: Samples, channels: number): (pixel: number) => number {
  const toByte = { 1: 1, 2: 1 / 257 }[samples.BYTES_PER_ELEMENT] ?? 255;
  const step = channels < 3 ? 0 : 1;
  return (pixel) => {
    const red = samples[channels * pixel];
    const green = samples[channels * pixel + step];
    const blue = samples[channels * pixel + 2 * step];
    if (red === green && red === blue) return red;
    return FIRST_COLOUR_CODE | ((red * toByte) << 16) | ((green * toByte) << 8) | (blue * toByte);
  };
}

/** Numbers the colours as they appear, at one byte a pixel for as long as that suffices. */
function numberColours(
  pixels: number,
  colourAt: (pixel: number) => number,
): Pick<RawMask, 'codes' | 'valueOf'> {
  const codes = new Uint8Array(pixels);
  const colours: number[] = [];
  for (let pixel = 0, code = 0; pixel < pixels; pixel++) {
    const colour = colourAt(pixel);
    if (colour !== colours[code]) code = colours.indexOf(colour);
    if (code < 0) code = colours.push(colour) - 1;
    if (code > 255)
      return { codes: new Uint32Array(pixels).map((_, at) => colourAt(at)), valueOf: unpackColour };
    codes[pixel] = code;
  }
  return { codes, valueOf: (code) => unpackColour(colours[code]) };
}

function unpackColour(code: number): MaskValue {
  if (code === TRANSPARENT_CODE) return TRANSPARENT;
  return code < FIRST_COLOUR_CODE ? code : colourValue(code - FIRST_COLOUR_CODE);
}

export async function readRawMask(path: string): Promise<RawMask> {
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
  const colourAt = colourReader(samples, channels);
  // Some programs leave alpha at 0 throughout a picture that is meant to be seen.
  const alphaCounts =
    alpha && (alpha.includes(1) || alpha.every((_, pixel) => colourAt(pixel) === colourAt(0)));
  const seenAt = alphaCounts
    ? (pixel: number) => (alpha[pixel] ? colourAt(pixel) : TRANSPARENT_CODE)
    : colourAt;
  return { width, height, lossy, ...numberColours(width * height, seenAt) };
}
