import type { DeviceArray } from '../../engine/device-array.js';
import { cropCounts, currentBest } from '../best-recipe.js';
import type { Settings } from '../settings.js';

/** Four bytes a pixel (red, green, blue, unused), crop after crop and row by row. */
export type Pixels = Uint8Array | Uint32Array;

/** The crops of one step, on the host unless `Bytes` says otherwise. */
export interface Batch<Bytes = Uint8Array> {
  readonly images: Bytes | Uint32Array;
  /** One class index a pixel, or 255 where there is none. */
  readonly labels: Bytes;
  /** For `best`, whose `images` are of three kinds: the teacher's labels, and the depths of grains. */
  readonly guesses?: Bytes;
  readonly depths?: Bytes;
  /** For `cons`, `full` and the `best` of version 1. */
  readonly unlabelled?: Pixels;
  /** For that `best`: the unlabelled crops once more, recoloured and with a box pasted in from the next. */
  readonly strong?: Pixels;
  /** 1 within those boxes, else 0. */
  readonly boxes?: Uint8Array;
}

export type AnyBatch = Batch<Uint8Array | DeviceArray>;

/** Noise in the shape that any recipe takes, for timing a step. */
export function randomBatch(settings: Settings, classCount: number = 2): Batch {
  const length = (currentBest(settings) ? cropCounts(settings).all : settings.batch) * settings.crop ** 2;
  const pixels = (): Uint32Array => Uint32Array.from({ length }, () => Math.random() * 2 ** 24);
  const below = (limit: number): Uint8Array => Uint8Array.from({ length }, () => Math.random() * limit);
  return {
    images: pixels(),
    labels: below(classCount),
    guesses: below(classCount),
    depths: below(255),
    unlabelled: pixels(),
    strong: pixels(),
    boxes: below(2),
  };
}
