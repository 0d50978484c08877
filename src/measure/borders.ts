// Grains from learnt borders. The net's depth rises from 0 at each grain's outline to 255 at its middle, so it
// has a valley even where two grains touch along a whole side and the mask has no neck.
import { stretch, type OnProgress } from './caller.js';
import { AGGREGATE, stridesOf, type Section } from './section.js';
import { watershed, type GrainMap, type Landscape } from './watershed.js';

export interface Seeding {
  /** How far a summit must rise above its pass to be a grain of its own, as a share of the full depth. */
  rise: number;
  /** How often the depth is blurred with its nearest neighbours first. */
  smoothing: number;
  /** A piece of fewer pixels joins the grain that it touches. */
  leastArea: number;
}

export const DEFAULT_SEEDING: Readonly<Seeding> = { rise: 0.1, smoothing: 2, leastArea: 20 };

/** Heights are finer than the depth's 8 bits, so that smoothing leaves slopes rather than terraces. */
const STEPS_PER_LEVEL = 128;

/** Weighs each pixel and its neighbours 1, 2, 1 across and down. The matrix stays at 0, and the grains above. */
function smooth({ stride, rows, heights }: Landscape): void {
  let [above, here, below] = [0, 1, 2].map(() => new Int32Array(stride));
  for (let y = 0; y < rows - 1; y++) {
    [above, here, below] = [here, below, above];
    for (let x = 1, at = (y + 1) * stride + 1; x < stride - 1; x++, at++) {
      below[x] = heights[at - 1] + 2 * heights[at] + heights[at + 1];
    }
    for (let x = 1, at = y * stride + 1; x < stride - 1; x++, at++) {
      if (heights[at] > 0) heights[at] = (above[x] + 2 * here[x] + below[x] + 15) >> 4;
    }
  }
}

/** `depth` lies in the frame of the mask that the section was cut from. */
export function partAtBorders(
  section: Section,
  { depth, width: maskWidth }: { depth: Uint8Array; width: number },
  { rise, smoothing, leastArea }: Seeding,
  onProgress?: OnProgress,
): GrainMap {
  const { width, height, pixels } = section;
  const { first, across, down } = stridesOf(section, maskWidth);
  const stride = width + 2;
  const heights = new Uint16Array(stride * (height + 2));
  for (let y = 0; y < height; y++) {
    for (let x = 0, from = first + y * down; x < width; x++, from += across) {
      if (pixels[y * width + x] !== AGGREGATE) continue;
      heights[(y + 1) * stride + x + 1] = 1 + depth[from] * STEPS_PER_LEVEL;
    }
    onProgress?.((0.1 * y) / height);
  }
  const landscape = { stride, rows: height + 2, heights };
  for (let round = 0; round < smoothing; round++) smooth(landscape);
  const allowedDip = (): number => rise * 255 * STEPS_PER_LEVEL;
  return watershed(landscape, { allowedDip, leastArea }, stretch(onProgress, 0.3, 1));
}
