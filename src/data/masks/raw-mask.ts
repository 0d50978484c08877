// Any mask file as one exact code a pixel.
import { UserError } from '../../errors.js';
import { openImage } from '../decode.js';
import { extremes, undecodable } from '../formats/image-file.js';
import type { ImageFile, Palette, Raster, Samples } from '../formats/image-file.js';
import { decodeAlpha } from '../read-image.js';
import { IGNORE } from '../types.js';
import { colourValue, forEachRun, parseValue, TRANSPARENT, type MaskValue, type RawMask } from './values.js';

/** A mask without its size. */
type Values = Omit<RawMask, 'width' | 'height'>;

const MAX_PAGES = 1000;
// In masks with colour or alpha, greys are their own codes and these lie above them.
const FIRST_COLOUR_CODE = 2 ** 24;
const TRANSPARENT_CODE = 2 ** 25;

/** Fiji shows a mask's 255 as black by this palette, and saves it along. */
function isInvertingLut({ colours }: Palette): boolean {
  return colours.length === 3 * 256 && colours.every((level, at) => level === 255 - Math.floor(at / 3));
}

function byPalette(codes: Samples, { colours, opacities, classes }: Palette): Values {
  const valueOf = (index: number): MaskValue => {
    if (classes && index < classes.length) return parseValue(classes[index]);
    if (classes && index === IGNORE) return 'ignore';
    if (opacities?.[index] === 0) return TRANSPARENT;
    return colourValue((colours[3 * index] << 16) | (colours[3 * index + 1] << 8) | colours[3 * index + 2]);
  };
  return { codes, valueOf, indexed: true, classes };
}

/** Turns a picture in which 0 is white into the greys that it shows. Numbers of classes or grains stay. */
function invertPicture({ samples, whiteIsZero }: Raster): string[] {
  if (whiteIsZero !== 'picture' || !(samples instanceof Uint8Array || samples instanceof Uint16Array))
    return [];
  const black = 256 ** samples.BYTES_PER_ELEMENT - 1;
  const { most } = extremes(samples);
  if (most > 0 && most < black / 2) return [];
  for (let at = 0; at < samples.length; at++) samples[at] = black - samples[at];
  return [`A mask that stores white as 0 is read as it is shown, with white as ${black}.`];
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

async function readValues(file: ImageFile, page: number): Promise<Values> {
  const raster = await file.readRaster(page).catch(undecodable(file.path));
  const { samples, channels, palette, lossy } = raster;
  if (palette && !isInvertingLut(palette)) return byPalette(samples, palette);

  const warnings = invertPicture(raster);
  const alpha = await decodeAlpha(file, page);
  if (channels === 1 && !alpha) {
    const valueOf = (code: number): MaskValue => (Number.isNaN(code) ? TRANSPARENT : code);
    return { codes: samples, valueOf, lossy, warnings };
  }
  const colourAt = colourReader(samples, channels);
  // Some programs leave alpha at 0 throughout a picture that is meant to be seen.
  const alphaCounts =
    alpha && (alpha.includes(1) || alpha.every((_, pixel) => colourAt(pixel) === colourAt(0)));
  const seenAt = alphaCounts
    ? (pixel: number) => (alpha[pixel] ? colourAt(pixel) : TRANSPARENT_CODE)
    : colourAt;
  return { lossy, warnings, ...numberColours(file.width * file.height, seenAt) };
}

async function readPage(file: ImageFile, page: number): Promise<RawMask> {
  return { width: file.width, height: file.height, ...(await readValues(file, page)) };
}

function areAlike(mask: RawMask, other: RawMask): boolean {
  let alike = mask.codes.every((code, at) => Object.is(code, other.codes[at]));
  if (alike) forEachRun(mask, (code) => (alike &&= mask.valueOf(code) === other.valueOf(code)));
  return alike;
}

/** Writes `number` wherever the page is painted. Gives the reason, if it cannot be one class among others. */
function paintPage(numbers: Samples, page: RawMask, number: number): string | undefined {
  let paint: MaskValue | undefined;
  let fault: string | undefined;
  forEachRun(page, (code, start, end) => {
    const value = page.valueOf(code);
    if (fault || value === 0 || value === TRANSPARENT) return;
    if (value !== (paint ??= value)) fault = `page ${number} holds more than one value beside 0`;
    for (let at = start; at < end; at++) {
      if (numbers[at] !== 0) fault ??= `pages ${numbers[at]} and ${number} overlap`;
      numbers[at] = number;
    }
  });
  return fault;
}

/** A page for each class, or each grain: a pixel's value is the number of its page, and 0 on none. */
async function readPages(file: ImageFile, first: RawMask): Promise<RawMask> {
  const { path, width, height, pages } = file;
  const refusal = (why: string): UserError =>
    new UserError(
      `${path} has ${pages} pages that are not one for each class: ${why}. Save each mask as a file of one page.`,
    );
  if (pages > MAX_PAGES) throw refusal(`the limit is ${MAX_PAGES}`);
  const codes = new (pages < 256 ? Uint8Array : Uint16Array)(width * height);
  let fault = paintPage(codes, first, 1);
  let alike = true;
  for (let page = 1; page < pages; page++) {
    const mask = await readPage(file, page);
    alike &&= areAlike(mask, first);
    fault ??= paintPage(codes, mask, page + 1);
    if (fault && !alike) throw refusal(fault);
  }
  if (alike) return first;
  const warning = `The ${pages} pages of a mask are read as the values 1 to ${pages}, and what is on none as 0.`;
  return { width, height, codes, valueOf: (code) => code, warnings: [warning] };
}

export async function readRawMask(path: string): Promise<RawMask> {
  const file = await openImage(path);
  const first = await readPage(file, 0);
  if (file.pages > 1) return readPages(file, first);
  return file.unreadPages
    ? {
        ...first,
        warnings: [
          ...(first.warnings ?? []),
          'Only the first page of a mask is read, since the others differ in size.',
        ],
      }
    : first;
}
