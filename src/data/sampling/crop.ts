// Cuts one square crop out of a stored image: its place, its flip and turn.
import type { Random } from '../random.js';
import { IGNORE } from '../types.js';
import type { ImageStore, Window } from './store.js';
import type { StoredImage } from './stored-image.js';

/** A random window of at most `side` pixels each way. In a partly painted image it holds a painted pixel. */
export function chooseWindow(image: StoredImage, side: number, random: Random): Window {
  const [width, height] = [Math.min(side, image.width), Math.min(side, image.height)];
  const anchor = image.anchors?.[random.below(image.anchors.length)];
  const start = (length: number, whole: number, held?: number): number => {
    const first = held === undefined ? 0 : Math.max(0, held - length + 1);
    const last = Math.min(whole - length, held ?? Infinity);
    return first + random.below(last - first + 1);
  };
  const [x, y] = anchor === undefined ? [] : [anchor % image.width, Math.floor(anchor / image.width)];
  return { left: start(width, image.width, x), top: start(height, image.height, y), width, height };
}

/** Reflects a place beyond the end back into 0 to `length` - 1, as often as it takes. */
export function mirrored(place: number, length: number): number {
  const phase = place % (2 * length);
  return phase < length ? phase : 2 * length - 1 - phase;
}

/** For each place along one axis of the crop: where its source lies, in bytes, and IGNORE beyond the image. */
interface Axis {
  sources: Int32Array;
  padding: Uint8Array;
}

function axisOf(side: number, length: number, stride: number, reversed: boolean): Axis {
  const places = new Int32Array(side).map((_, k) => (reversed ? side - 1 - k : k));
  return {
    sources: places.map((place) => stride * mirrored(place, length)),
    padding: Uint8Array.from(places, (place) => (place < length ? 0 : IGNORE)),
  };
}

export interface Crop {
  side: number;
  rgba: Uint8Array;
  labels: Uint8Array;
}

/** Fills `crop`. An image that is too small is continued by its mirror image, labelled IGNORE. */
export function cutCrop(
  store: ImageStore,
  image: StoredImage,
  { side, rgba, labels }: Crop,
  flips: boolean,
  random: Random,
): void {
  const window = chooseWindow(image, side, random);
  const { pixels, stride } = store.read(image, window);
  const maybe = (): boolean => flips && random.chance(0.5);
  const horizontal = axisOf(side, window.width, 4, maybe());
  const vertical = axisOf(side, window.height, stride, maybe());
  // Two reversals and a swap of the axes make all eight flips and turns.
  const [rows, columns] = maybe() ? [horizontal, vertical] : [vertical, horizontal];
  for (let y = 0, at = 0; y < side; y++) {
    for (let x = 0; x < side; x++, at++) {
      const from = rows.sources[y] + columns.sources[x];
      rgba[4 * at] = pixels[from];
      rgba[4 * at + 1] = pixels[from + 1];
      rgba[4 * at + 2] = pixels[from + 2];
      labels[at] = pixels[from + 3] | rows.padding[y] | columns.padding[x];
    }
  }
}
