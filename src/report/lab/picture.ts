// The specimen, top up and at a size that suits a page, with its grains tinted and outlined.
import sharp from 'sharp';
import type { RgbImage } from '../../data/types.js';
import type { Layout } from '../../measure/measure.js';
import { OUTSIDE, type Edge, type Section } from '../../measure/section.js';
import { dataUri } from '../html.js';

const LONGEST_SIDE = 1500;
const DEGREES_TO_UPRIGHT: Record<Edge, number> = { top: 0, left: 90, bottom: 180, right: 270 };

type Colour = readonly [red: number, green: number, blue: number];
export const COLOURS = {
  coarse: [230, 110, 0],
  fine: [30, 135, 205],
  removed: [150, 80, 170],
} as const satisfies Record<string, Colour>;
const PASTE = 228;

function backdrop({ bounds, top }: Section, scan: RgbImage, width: number, height: number): Promise<Buffer> {
  const sideways = top === 'left' || top === 'right';
  return sharp(scan.data, {
    raw: { width: scan.width, height: scan.height, channels: 3 },
    limitInputPixels: false,
  })
    .extract(bounds)
    .resize(sideways ? height : width, sideways ? width : height, { fit: 'fill' })
    .rotate(DEGREES_TO_UPRIGHT[top])
    .raw()
    .toBuffer();
}

/** The picture as a data URI. Without a scan, the grains lie on plain grey. */
export async function overlayPicture(
  { section, map, kinds, kept }: Layout,
  scan?: RgbImage,
): Promise<string> {
  // Small sections are enlarged, so that an outline does not cover its grain.
  const zoom = Math.min(4, LONGEST_SIDE / Math.max(section.width, section.height));
  const [width, height] = [section.width, section.height].map((side) => Math.ceil(side * zoom));
  const rgb = scan ? await backdrop(section, scan, width, height) : Buffer.alloc(3 * width * height, PASTE);
  const nearest = (count: number, of: number): Int32Array =>
    new Int32Array(count + 2).map((_, k) => Math.min(of - 1, Math.max(0, ((k - 0.5) * of) / count)));
  // With the first and last repeated, each pixel has neighbours.
  const [columns, rows] = [nearest(width, section.width), nearest(height, section.height)];
  const sourceOf = (x: number, y: number): number => rows[y + 1] * section.width + columns[x + 1];
  const labelAt = (x: number, y: number): number => map.labels[sourceOf(x, y)];

  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const at = 3 * (y * width + x);
      const label = labelAt(x, y);
      if (section.pixels[sourceOf(x, y)] === OUTSIDE) rgb.fill(255, at, at + 3);
      if (label === 0) continue;
      const colour = !kept[label] ? COLOURS.removed : kinds.coarse[label] ? COLOURS.coarse : COLOURS.fine;
      const inner =
        labelAt(x - 1, y) === label &&
        labelAt(x + 1, y) === label &&
        labelAt(x, y - 1) === label &&
        labelAt(x, y + 1) === label;
      const tint = scan ? 0.38 : 0.7;
      for (let channel = 0; channel < 3; channel++) {
        rgb[at + channel] = inner
          ? rgb[at + channel] * (1 - tint) + colour[channel] * tint
          : colour[channel] * 0.65;
      }
    }
  }
  const picture = sharp(rgb, { raw: { width, height, channels: 3 } });
  return scan
    ? dataUri(await picture.jpeg({ quality: 82, chromaSubsampling: '4:4:4' }).toBuffer(), 'image/jpeg')
    : dataUri(await picture.png().toBuffer(), 'image/png');
}
