// The report's pictures: the specimen, top up, with its grains tinted and outlined, and the whole scan.
import sharp, { type Sharp } from 'sharp';
import { scaleImage } from '../../data/prepare.js';
import type { RgbImage, Size } from '../../data/types.js';
import type { Layout } from '../../measure/measure.js';
import { OUTSIDE, type Edge, type Section } from '../../measure/section.js';
import { dataUri } from '../html.js';

const LONGEST_SIDE = 1500;
const OVERVIEW_SIDE = 560;
const DEGREES_TO_UPRIGHT: Record<Edge, number> = { top: 0, left: 90, bottom: 180, right: 270 };

type Colour = readonly [red: number, green: number, blue: number];
export const COLOURS = {
  coarse: [230, 110, 0],
  fine: [30, 135, 205],
  removed: [150, 80, 170],
  unfamiliar: [225, 0, 130],
} as const satisfies Record<string, Colour>;
const PASTE = 228;

async function asJpeg(picture: Sharp): Promise<string> {
  return dataUri(await picture.jpeg({ quality: 82, chromaSubsampling: '4:4:4' }).toBuffer(), 'image/jpeg');
}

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
  { section, upright, map, kinds, kept }: Layout,
  scan?: RgbImage,
): Promise<string> {
  // Small sections are enlarged, so that an outline does not cover its grain.
  const zoom = Math.min(4, LONGEST_SIDE / Math.max(upright.width, upright.height));
  const [width, height, backWidth, backHeight] = [upright, section]
    .flatMap((frame) => [frame.width, frame.height])
    .map((side) => Math.ceil(side * zoom));
  const back = scan && (await backdrop(section, scan, backWidth, backHeight));
  const rgb = Buffer.alloc(3 * width * height, PASTE);
  const labels = new Int32Array(width * height);
  for (let at = 0; at < labels.length; at++) {
    const [across, down] = [((at % width) + 0.5) / width, (Math.floor(at / width) + 0.5) / height];
    const [x, y] = upright.locate(across * upright.width, down * upright.height);
    const source = Math.floor(y) * section.width + Math.floor(x);
    if (x < 0 || x >= section.width || (section.pixels[source] ?? OUTSIDE) === OUTSIDE) {
      rgb[3 * at] = rgb[3 * at + 1] = rgb[3 * at + 2] = 255;
      continue;
    }
    labels[at] = map.labels[source];
    const behind =
      Math.floor((y * backHeight) / section.height) * backWidth + Math.floor((x * backWidth) / section.width);
    for (let channel = 0; back && channel < 3; channel++) rgb[3 * at + channel] = back[3 * behind + channel];
  }

  // The page shows the picture at a third of its size, and coarse grains that touch must still be told apart.
  const boldOutline = Math.ceil(Math.max(width, height) / 600);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const at = y * width + x;
      const label = labels[at];
      if (label === 0) continue;
      const colour = !kept[label] ? COLOURS.removed : kinds.coarse[label] ? COLOURS.coarse : COLOURS.fine;
      const reach = kinds.coarse[label] ? boldOutline : 1;
      const inner =
        (x < reach || labels[at - reach] === label) &&
        (x >= width - reach || labels[at + reach] === label) &&
        (y < reach || labels[at - reach * width] === label) &&
        (y >= height - reach || labels[at + reach * width] === label);
      const tint = scan ? 0.38 : 0.7;
      for (let channel = 0; channel < 3; channel++) {
        rgb[3 * at + channel] = inner
          ? rgb[3 * at + channel] * (1 - tint) + colour[channel] * tint
          : colour[channel] * 0.5;
      }
    }
  }
  const picture = sharp(rgb, { raw: { width, height, channels: 3 } });
  return scan ? asJpeg(picture) : dataUri(await picture.png().toBuffer(), 'image/png');
}

/** A coarse grid over a whole scan, which is above 0 on some patches. */
export interface Patches extends Size {
  data: Uint8Array;
}

/** A small picture as a data URI, and the size of the scan that it shows. */
export interface Overview extends Size {
  picture: string;
}

/** The whole scan as it lies in its file, with the `unfamiliar` patches hatched. */
export async function overviewPicture(scan: RgbImage, unfamiliar?: Patches): Promise<Overview> {
  const { width, height, data } = await scaleImage(
    scan,
    Math.min(1, OVERVIEW_SIDE / Math.max(scan.width, scan.height)),
  );
  const rgb = Uint8Array.from(data);
  for (let y = 0; unfamiliar && y < height; y++) {
    const row = Math.floor(((y + 0.5) * unfamiliar.height) / height) * unfamiliar.width;
    for (let x = 0, at = 3 * y * width; x < width; x++, at += 3) {
      if (unfamiliar.data[row + Math.floor(((x + 0.5) * unfamiliar.width) / width)] === 0) continue;
      const tint = (x + y) % 12 < 3 ? 0.9 : 0.25;
      COLOURS.unfamiliar.forEach(
        (level, channel) => (rgb[at + channel] += tint * (level - rgb[at + channel])),
      );
    }
  }
  const picture = await asJpeg(sharp(rgb, { raw: { width, height, channels: 3 } }));
  return { width: scan.width, height: scan.height, picture };
}
