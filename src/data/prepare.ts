// What happens to an image between its file and the net. Training and prediction both call these.
import { checkPixelLimit, fromPixels } from './decode.js';
import type { LabelMap, RgbImage, Size } from './types.js';

const NORMAL_MEAN = 0.5 * 255;
const NORMAL_DEVIATION = 0.17 * 255;
/** Keeps the noise of a blank image from being blown up. */
const LEAST_DEVIATION = 0.04 * 255;

export function scaledSize({ width, height }: Size, scale: number): Size {
  return { width: Math.max(1, Math.round(width * scale)), height: Math.max(1, Math.round(height * scale)) };
}

/** Resizes with a triangle filter that widens when shrinking, so fine texture does not alias. */
export async function scaleImage(image: RgbImage, scale: number): Promise<RgbImage> {
  const size = scaledSize(image, scale);
  if (size.width === image.width && size.height === image.height) return image;
  checkPixelLimit(`At --scale ${scale} the image`, size);
  const resized = fromPixels(image, 3).resize({ ...size, fit: 'fill', kernel: 'linear' });
  return { ...size, data: await resized.raw().toBuffer() };
}

/** Each new pixel takes the label under its centre. */
export function scaleLabels(labels: LabelMap, scale: number): LabelMap {
  const { width, height } = scaledSize(labels, scale);
  if (width === labels.width && height === labels.height) return labels;
  const columns = Int32Array.from({ length: width }, (_, x) => ((x + 0.5) * labels.width) / width);
  const data = new Uint8Array(width * height);
  for (let y = 0; y < height; y++) {
    const row = Math.floor(((y + 0.5) * labels.height) / height) * labels.width;
    for (let x = 0; x < width; x++) data[y * width + x] = labels.data[row + columns[x]];
  }
  return { width, height, data };
}

/** Changes, in place, pixels that begin with red, green and blue. */
export type Recolour = (data: Uint8Array, bytesPerPixel: number) => void;

/** What gives each channel of this image a standard mean, and all together a standard deviation. */
export function normaliserOf({ data }: RgbImage): Recolour {
  const pixels = data.length / 3;
  const moments = [0, 1, 2].map((channel) => {
    let sum = 0;
    let squares = 0;
    for (let at = channel; at < data.length; at += 3) {
      sum += data[at];
      squares += data[at] * data[at];
    }
    return { mean: sum / pixels, variance: Math.max(0, squares / pixels - (sum / pixels) ** 2) };
  });
  const deviation = Math.sqrt(moments.reduce((total, { variance }) => total + variance, 0) / 3);
  const gain = NORMAL_DEVIATION / Math.max(deviation, LEAST_DEVIATION);
  const tables = moments.map(({ mean }) =>
    Uint8ClampedArray.from({ length: 256 }, (_, value) => NORMAL_MEAN + gain * (value - mean)),
  );
  return (part, bytesPerPixel) =>
    tables.forEach((table, channel) => {
      for (let at = channel; at < part.length; at += bytesPerPixel) part[at] = table[part[at]];
    });
}

export function normaliseImage(image: RgbImage): void {
  normaliserOf(image)(image.data, 3);
}
