// What happens to an image between its file and the net. Training and prediction both call these.
import { checkPixelLimit, fromPixels } from './decode.js';
import type { GrainNumbers, LabelMap, RgbImage, Size } from './types.js';

/** The means of red, green and blue, and the deviation from them of all three together, in grey levels. */
export interface Colours {
  readonly means: readonly number[];
  readonly deviation: number;
}

export const NORMAL_COLOURS: Colours = { means: [0.5 * 255, 0.5 * 255, 0.5 * 255], deviation: 0.17 * 255 };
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
export function scaleLabels<T extends LabelMap | GrainNumbers>(labels: T, scale: number): T {
  const { width, height } = scaledSize(labels, scale);
  if (width === labels.width && height === labels.height) return labels;
  const columns = Int32Array.from({ length: width }, (_, x) => ((x + 0.5) * labels.width) / width);
  const data = new (labels.data instanceof Uint32Array ? Uint32Array : Uint8Array)(width * height);
  for (let y = 0; y < height; y++) {
    const row = Math.floor(((y + 0.5) * labels.height) / height) * labels.width;
    for (let x = 0; x < width; x++) data[y * width + x] = labels.data[row + columns[x]];
  }
  return { width, height, data } as T;
}

/** Changes, in place, pixels that begin with red, green and blue. */
export type Recolour = (data: Uint8Array, bytesPerPixel: number) => void;

/** Of the pixels where `mask` is not 0, or of all. */
export function coloursOf({ data }: RgbImage, mask?: Uint8Array): Colours {
  const moments = [0, 1, 2].map((channel) => {
    let [pixels, sum, squares] = [0, 0, 0];
    for (let pixel = 0, at = channel; at < data.length; pixel++, at += 3) {
      if (mask !== undefined && mask[pixel] === 0) continue;
      pixels++;
      sum += data[at];
      squares += data[at] * data[at];
    }
    const mean = sum / Math.max(1, pixels);
    return { mean, variance: Math.max(0, squares / Math.max(1, pixels) - mean ** 2) };
  });
  const deviation = Math.sqrt(moments.reduce((total, { variance }) => total + variance, 0) / 3);
  return { means: moments.map(({ mean }) => mean), deviation: Math.max(deviation, LEAST_DEVIATION) };
}

/** What gives an image of the colours `from` the colours `to`. */
export function recolouring(from: Colours, to: Colours = NORMAL_COLOURS): Recolour {
  const gain = to.deviation / from.deviation;
  const tables = from.means.map((mean, channel) =>
    Uint8ClampedArray.from({ length: 256 }, (_, value) => to.means[channel] + gain * (value - mean)),
  );
  return (part, bytesPerPixel) =>
    tables.forEach((table, channel) => {
      for (let at = channel; at < part.length; at += bytesPerPixel) part[at] = table[part[at]];
    });
}

/** What gives this image, or its part `mask`, a standard brightness and contrast. */
export function normaliserOf(image: RgbImage, mask?: Uint8Array, leastDeviation: number = 0): Recolour {
  const { means, deviation } = coloursOf(image, mask);
  return recolouring({ means, deviation: Math.max(deviation, 255 * leastDeviation) });
}

export function normaliseImage(image: RgbImage): void {
  normaliserOf(image)(image.data, 3);
}
