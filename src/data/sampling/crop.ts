// Cuts one square crop out of a stored image: its place, its zoom, its flip and turn.
import type { Random } from '../random.js';
import { IGNORE } from '../types.js';
import type { Augmentation } from './augment.js';
import type { ImageStore, StoredImage, Window } from './store.js';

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
function mirrored(place: number, length: number): number {
  const phase = place % (2 * length);
  return phase < length ? phase : 2 * length - 1 - phase;
}

/** For each place along one axis of the crop, where its source lies, in bytes. */
interface Axis {
  before: Int32Array;
  after: Int32Array;
  /** The weight of `after`, of 256. */
  blend: Int32Array;
  nearest: Int32Array;
  /** IGNORE beyond the image, else 0. */
  padding: Uint8Array;
}

function axisOf(side: number, sourceSide: number, length: number, stride: number, reversed: boolean): Axis {
  const [before, after, blend, nearest] = [0, 1, 2, 3].map(() => new Int32Array(side));
  const padding = new Uint8Array(side);
  for (let k = 0; k < side; k++) {
    const centre = (((reversed ? side - 1 - k : k) + 0.5) * sourceSide) / side;
    const place = Math.min(sourceSide - 1, Math.max(0, centre - 0.5));
    before[k] = stride * mirrored(Math.floor(place), length);
    after[k] = stride * mirrored(Math.ceil(place), length);
    blend[k] = Math.round(256 * (place % 1));
    nearest[k] = stride * mirrored(Math.floor(centre), length);
    padding[k] = centre < length ? 0 : IGNORE;
  }
  return { before, after, blend, nearest, padding };
}

function copyNearest(
  pixels: Uint8Array,
  rows: Axis,
  { nearest, padding }: Axis,
  { rgba, labels, side }: Crop,
): void {
  for (let y = 0, at = 0; y < side; y++) {
    const row = rows.nearest[y];
    const rowPadding = rows.padding[y];
    for (let x = 0; x < side; x++, at++) {
      const from = row + nearest[x];
      rgba[4 * at] = pixels[from];
      rgba[4 * at + 1] = pixels[from + 1];
      rgba[4 * at + 2] = pixels[from + 2];
      labels[at] = pixels[from + 3] | rowPadding | padding[x];
    }
  }
}

function blendColours(pixels: Uint8Array, rows: Axis, columns: Axis, { rgba, side }: Crop): void {
  for (let y = 0, at = 0; y < side; y++) {
    const [upper, lower, down] = [rows.before[y], rows.after[y], rows.blend[y]];
    for (let x = 0; x < side; x++, at += 4) {
      const across = columns.blend[x];
      for (let channel = 0; channel < 3; channel++) {
        const left = columns.before[x] + channel;
        const right = columns.after[x] + channel;
        const top = (256 - across) * pixels[upper + left] + across * pixels[upper + right];
        const bottom = (256 - across) * pixels[lower + left] + across * pixels[lower + right];
        rgba[at + channel] = ((256 - down) * top + down * bottom + 0x8000) >> 16;
      }
    }
  }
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
  crop: Crop,
  { flips = false, zoom = 0 }: Augmentation,
  random: Random,
): void {
  const sourceSide = Math.max(1, Math.round(crop.side * (1 + zoom) ** random.between(-1, 1)));
  const window = chooseWindow(image, sourceSide, random);
  const { pixels, stride } = store.read(image, window);
  const maybe = (): boolean => flips && random.chance(0.5);
  const horizontal = axisOf(crop.side, sourceSide, window.width, 4, maybe());
  const vertical = axisOf(crop.side, sourceSide, window.height, stride, maybe());
  // Two reversals and a swap of the axes make all eight flips and turns.
  const [rows, columns] = maybe() ? [horizontal, vertical] : [vertical, horizontal];
  copyNearest(pixels, rows, columns, crop);
  if (sourceSide !== crop.side) blendColours(pixels, rows, columns, crop);
}
