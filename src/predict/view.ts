// An image as the net sees it: cut to its specimen, resized, and with no lid left.
import { continueSpecimen } from '../data/continue-specimen.js';
import { checkPixelLimit, fromPixels } from '../data/decode.js';
import { scaledSize, scaleImage } from '../data/prepare.js';
import { boundsOf, type Box, type Region } from '../data/specimen/regions.js';
import type { RgbImage, Size } from '../data/types.js';
import { UserError } from '../errors.js';

export interface View {
  readonly image: RgbImage;
  /** Of the view's size, and 0 beside the specimen. Undefined where all of the view is specimen. */
  readonly mask?: Uint8Array;
}

/** The least rectangle around the specimen. */
export function boxOf({ width, height }: Size, specimen?: Uint8Array): Box {
  if (!specimen) return { left: 0, top: 0, width, height };
  if (specimen.length !== width * height) {
    throw new UserError(
      `The specimen's mask has ${specimen.length} bytes, and its image ${width} x ${height} pixels. Give one byte a pixel.`,
    );
  }
  const box = boundsOf({ width, height, data: specimen });
  if (!box)
    throw new UserError("The specimen's mask is 0 everywhere. Mark the specimen with any other value.");
  return box;
}

/** `box` of a map at another size. Each new pixel takes the value under its centre, and 0 beyond the map. */
function resample(map: Region, box: Box, { width, height }: Size): Region {
  const data = new Uint8Array(width * height);
  for (let y = 0, at = 0; y < height; y++) {
    const row = Math.floor(box.top + ((y + 0.5) * box.height) / height);
    for (let x = 0; x < width; x++, at++) {
      const column = Math.floor(box.left + ((x + 0.5) * box.width) / width);
      if (column >= 0 && column < map.width) data[at] = map.data[row * map.width + column] ?? 0;
    }
  }
  return { width, height, data };
}

/** As `scaleImage` of the box alone, of which no copy at full size is made. */
async function scaleBox(image: RgbImage, box: Box, scale: number): Promise<RgbImage> {
  const size = scaledSize(box, scale);
  checkPixelLimit(`At scale ${scale} the specimen`, size);
  const resized = fromPixels(image, 3)
    .extract(box)
    .resize({ ...size, fit: 'fill', kernel: 'linear' });
  return { ...size, data: await resized.raw().toBuffer() };
}

export async function viewOf(image: RgbImage, box: Box, scale: number, specimen?: Uint8Array): Promise<View> {
  if (!specimen) return { image: await scaleImage(image, scale) };
  const scaled = await scaleBox(image, box, scale);
  const { data: mask } = resample({ ...image, data: specimen }, box, scaled);
  return mask.includes(0) ? { image: continueSpecimen(scaled, mask), mask } : { image: scaled };
}

/** A coarse map of `box` as one of the whole image, with cells of about the same size. */
export function mapOfWhole(map: Region, box: Box, image: Size): Region {
  const [across, down] = [map.width / box.width, map.height / box.height];
  const [width, height] = [image.width * across, image.height * down];
  const whole = { left: -box.left * across, top: -box.top * down, width, height };
  return resample(map, whole, { width: Math.round(width), height: Math.round(height) });
}
