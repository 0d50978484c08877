// Lays a picture of concrete on a scanner's lid.
import sharp from 'sharp';
import { Random } from '../../src/data/random.js';
import type { RgbImage } from '../../src/data/types.js';

export interface Scene {
  /** The lid's grey level, its noise, and how much darker it is at the right. */
  level?: number;
  noise?: number;
  shading?: number;
  /** Pixels of lid at the left, top, right and bottom. */
  margins?: number[];
  degrees?: number;
  /** Whether a point of the picture, from -1 to 1 along both axes, is part of the specimen. */
  shape?: (u: number, v: number) => boolean;
  /** The width of a shadow, in pixels. */
  shadow?: number;
  ruler?: boolean;
  jpeg?: number;
}

export const disc = (u: number, v: number) => u * u + v * v <= 1;

/** `source` holds for each pixel of the scan its pixel of the picture, or -1. */
export async function onLid(picture: RgbImage, scene: Scene = {}) {
  const { level = 245, noise = 2, shading = 0, margins = [40, 30, 50, 36], degrees = 0, shadow = 0 } = scene;
  const [width, height] = [picture.width + margins[0] + margins[2], picture.height + margins[1] + margins[3]];
  const [cos, sin] = [Math.cos((degrees * Math.PI) / 180), Math.sin((degrees * Math.PI) / 180)];
  const [halfWidth, halfHeight] = [picture.width / 2, picture.height / 2];
  const random = new Random('lid');
  const source = new Int32Array(width * height).fill(-1);
  const pixels = new Uint8ClampedArray(3 * width * height);
  for (let at = 0; at < source.length; at++) {
    const [x, y] = [at % width, Math.floor(at / width)];
    const [dx, dy] = [x + 0.5 - margins[0] - halfWidth, y + 0.5 - margins[1] - halfHeight];
    const [u, v] = [cos * dx + sin * dy, cos * dy - sin * dx];
    const beyond = Math.max(Math.abs(u) - halfWidth, Math.abs(v) - halfHeight);
    if (beyond < 0 && (scene.shape?.(u / halfWidth, v / halfHeight) ?? true)) {
      source[at] = Math.floor(v + halfHeight) * picture.width + Math.floor(u + halfWidth);
      pixels.set(picture.data.subarray(3 * source[at], 3 * source[at] + 3), 3 * at);
      continue;
    }
    let grey = level - (shading * x) / width;
    if (shadow && u > -halfWidth && v > -halfHeight) grey *= 1 - 0.6 * Math.max(0, 1 - beyond / shadow);
    if (scene.ruler && x >= 6 && x < 26 && y > 10) grey = x < 16 && y % 6 === 0 ? 20 : 140;
    pixels.fill(grey + noise * random.bell(), 3 * at, 3 * at + 3);
  }
  let data: Uint8Array = new Uint8Array(pixels.buffer);
  if (scene.jpeg) {
    const file = sharp(data, { raw: { width, height, channels: 3 } }).jpeg({ quality: scene.jpeg });
    data = await sharp(await file.toBuffer())
      .raw()
      .toBuffer();
  }
  return {
    image: { width, height, data },
    source,
    mask: Uint8Array.from(source, (from) => Number(from >= 0)),
  };
}
