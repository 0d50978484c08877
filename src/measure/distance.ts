import type { OnProgress } from './caller.js';
import { AGGREGATE, type Section } from './section.js';
import type { Landscape } from './watershed.js';

/** Distances are held in sixteenths of a pixel, which takes half the memory of floats. */
export const STEPS_PER_PIXEL = 16;
const FARTHEST = Math.floor(0xffff / STEPS_PER_PIXEL);

/**
 * The Euclidean distance from each aggregate pixel to the nearest other pixel, up to 4,095 pixels, in linear
 * time: first along the columns, then along each row as the lower envelope of one parabola a pixel.
 */
export function distanceMap(
  section: Pick<Section, 'width' | 'height' | 'pixels'>,
  onProgress?: OnProgress,
): Landscape {
  const { width, height, pixels } = section;
  const stride = width + 2;
  const distances = new Uint16Array(stride * (height + 2));
  for (let y = 0; y < height; y++) {
    for (let x = 0, at = (y + 1) * stride + 1; x < width; x++, at++) {
      if (pixels[y * width + x] === AGGREGATE) distances[at] = Math.min(FARTHEST, distances[at - stride] + 1);
    }
    onProgress?.((0.2 * y) / height);
  }
  for (let at = (height + 1) * stride - 1; at >= stride; at--) {
    if (distances[at] > distances[at + stride]) distances[at] = distances[at + stride] + 1;
  }

  const envelope = {
    apex: new Int32Array(stride),
    lift: new Float64Array(stride),
    start: new Float64Array(stride),
  };
  for (let y = 1; y <= height; y++) {
    const row = distances.subarray(y * stride, (y + 1) * stride);
    for (let x = 1; x <= width; x++) {
      if (row[x] === 0) continue;
      const before = x - 1;
      while (row[x] !== 0) x++;
      transformRun(row, before, x, envelope);
    }
    onProgress?.(0.3 + (0.7 * y) / height);
  }
  return { stride, rows: height + 2, heights: distances };
}

/** Parabola k has its apex at (apex[k], lift[k]) and is the lowest from start[k] on. */
interface Envelope {
  apex: Int32Array;
  lift: Float64Array;
  start: Float64Array;
}

/** Turns column distances into Euclidean ones between the zeros at `before` and `after`. */
function transformRun(
  row: Uint16Array,
  before: number,
  after: number,
  { apex, lift, start }: Envelope,
): void {
  let last = 0;
  apex[0] = before;
  lift[0] = 0;
  start[0] = -Infinity;
  for (let x = before + 1; x <= after; x++) {
    const squared = row[x] * row[x];
    let crossing: number;
    do {
      crossing = ((squared - lift[last]) / (x - apex[last]) + x + apex[last]) / 2;
    } while (crossing <= start[last] && last-- > 0);
    last++;
    apex[last] = x;
    lift[last] = squared;
    start[last] = crossing;
  }
  for (let x = before + 1, k = 0; x < after; x++) {
    while (k < last && start[k + 1] < x) k++;
    const across = x - apex[k];
    row[x] = Math.round(Math.sqrt(across * across + lift[k]) * STEPS_PER_PIXEL);
  }
}
