// A view is the plan of one crop: where it lies in a stored image, and how its colours change. Planning draws
// all the random numbers, and cutting is whole-number arithmetic, so a kernel can do it to the bit.
import type { Random } from '../random.js';
import { greyOf } from '../threshold.js';
import { IGNORE } from '../types.js';
import { chooseWindow } from './crop.js';
import type { ImageStore, Window } from './store.js';
import { OUTSIDE, type StoredImage } from './stored-image.js';

export interface Augmentation {
  /** Brightness, contrast and saturation are each multiplied by up to 1 plus or minus this. */
  readonly jitter: number;
  /** How often a crop is zoomed and turned by any angle. Every crop is flipped and turned by quarters. */
  readonly warped: number;
  /** The deviation of the most noise that is added, in grey levels. */
  readonly noise: number;
  /** Zooms in only, and twice as far. What a teacher has seen from further away has fewer false specks. */
  readonly closer?: boolean;
}

export interface View {
  readonly image: StoredImage;
  /** The part of the image that is read. Beyond its edges lies its mirror image. */
  readonly window: Window;
  /** In 65,536ths of a pixel: where the crop's first pixel lies in the window, and a step right and down. */
  readonly origin: readonly [x: number, y: number];
  readonly right: readonly [x: number, y: number];
  readonly down: readonly [x: number, y: number];
  /** A value v of a pixel whose grey is g becomes (offset + gain v + greyGain g + noise) / 256. */
  readonly offset: number;
  readonly gain: number;
  readonly greyGain: number;
  /** Noise is uniform within plus or minus half of this, and a hash of the seed and the pixel. */
  readonly noise: number;
  readonly seed: number;
}

const PATCH = { largest: 24, smallest: 6 };
const MOST_STRETCH = 2.5;
const MOST_ZOOM = 1.4;
const PIXEL = 65_536;

const inSteps = (x: number, y: number): [number, number] => [Math.round(PIXEL * x), Math.round(PIXEL * y)];

/** No view of a crop of this side reads a window with a longer one. */
export function longestWindow(side: number): number {
  return Math.ceil(Math.SQRT2 * MOST_ZOOM * side) + 2;
}

export function planView(
  image: StoredImage,
  side: number,
  { jitter, warped, noise, closer }: Augmentation,
  random: Random,
): View {
  const warps = random.chance(warped);
  const zoom = warps ? MOST_ZOOM ** (closer ? random.between(-2, -0.3) : random.between(-1, 1)) : 1;
  const turn = warps ? random.between(0, 2 * Math.PI) : (random.below(4) * Math.PI) / 2;
  const [cos, sin] = [Math.cos(turn), Math.sin(turn)].map((part) => (warps ? zoom * part : Math.round(part)));
  const flip = random.chance(0.5) ? 1 : -1;

  const seen = Math.round(side * zoom);
  const upright = chooseWindow(image, seen, random);
  // The corners of a turned crop reach beyond the upright one.
  const margin = Math.ceil((side * (Math.abs(cos) + Math.abs(sin)) - seen) / 2);
  const [left, top] = [Math.max(0, upright.left - margin), Math.max(0, upright.top - margin)];
  const width = Math.min(image.width, upright.left + upright.width + margin) - left;
  const height = Math.min(image.height, upright.top + upright.height + margin) - top;
  const [middleX, middleY] = [upright.left - left + (seen - 1) / 2, upright.top - top + (seen - 1) / 2];
  const half = (side - 1) / 2;

  const [brightness, contrast, saturation] = [0, 1, 2].map(() => random.between(1 - jitter, 1 + jitter));
  return {
    image,
    window: { left, top, width, height },
    origin: inSteps(middleX - half * (flip * cos - sin), middleY - half * (flip * sin + cos)),
    right: inSteps(flip * cos, flip * sin),
    down: inSteps(-sin, cos),
    offset: Math.round(256 * (brightness * (1 - contrast) * image.grey + 0.5)),
    gain: Math.round(256 * brightness * contrast * saturation),
    greyGain: Math.round(256 * brightness * contrast * (1 - saturation)),
    noise: Math.round(256 * Math.sqrt(12) * noise * random.next() ** 2),
    seed: random.below(2 ** 24),
  };
}

/** A part of `window` that holds background and no other class, and its mean grey. Large ones are tried first. */
function findBackground(
  store: ImageStore,
  { image, window }: View,
  random: Random,
): (Window & { grey: number }) | undefined {
  const { pixels, stride } = store.read(image, window);
  for (let side = PATCH.largest; side >= PATCH.smallest; side -= 0.25) {
    const [width, height] = [Math.min(window.width, side | 0), Math.min(window.height, side | 0)];
    const [left, top] = [random.below(window.width - width + 1), random.below(window.height - height + 1)];
    let [background, greys] = [0, 0];
    for (let k = 0; k < width * height && background >= 0; k++) {
      const at = (top + Math.floor(k / width)) * stride + 4 * (left + (k % width));
      if (pixels[at + 3] !== IGNORE) background = pixels[at + 3] === 0 ? background + 1 : -1;
      greys += greyOf(pixels[at], pixels[at + 1], pixels[at + 2]);
    }
    if (background < 0.8 * width * height) continue;
    return { left: window.left + left, top: window.top + top, width, height, grey: greys / (width * height) };
  }
}

/**
 * The view shrunk to a patch of background, whose mirror images then fill the crop; without one, the view itself.
 * Normalising would centre and stretch an image of nothing else, so `normalised` does that, more or less.
 */
export function ofBackground(store: ImageStore, view: View, normalised: boolean, random: Random): View {
  const found = findBackground(store, view, random);
  if (!found) return view;
  const { grey, ...window } = found;
  const alone = normalised ? random.next() : 0;
  const stretch = MOST_STRETCH ** alone;
  const shift = grey + alone * (view.image.grey - grey) - stretch * grey;
  return {
    ...view,
    window,
    offset: Math.round(view.offset + (view.gain + view.greyGain) * shift),
    gain: Math.round(stretch * view.gain),
    greyGain: Math.round(stretch * view.greyGain),
  };
}

/** Reflects a place back to between 0 and `last`, as often as it takes. */
function mirrored(place: number, last: number): number {
  if (place >= 0 && place <= last) return place;
  const phase = last === 0 ? 0 : Math.abs(place) % (2 * last);
  return phase <= last ? phase : 2 * last - phase;
}

/** Where a crop goes: four bytes a pixel for its colours, and one each for its labels and depths. */
export interface CropTarget {
  readonly side: number;
  readonly rgba: Uint8ClampedArray;
  readonly labels: Uint8Array;
  readonly depths: Uint8Array;
}

/** Cuts the view into `target`, or only the part `box` of it. Colours are interpolated, the rest is nearest. */
export function cutView(store: ImageStore, view: View, target: CropTarget, box?: Window): void {
  const { side, rgba, labels, depths } = target;
  const { image, window, origin, right, down, offset, gain, greyGain, noise, seed } = view;
  const { left = 0, top = 0, width = side, height = side } = box ?? {};
  const { pixels, stride } = store.read(image, window);
  const depth = image.depth?.subarray(window.top * image.width + window.left);
  const [lastX, lastY] = inSteps(window.width - 1, window.height - 1);
  const between = (at: number, beside: number, below: number, across: number, lower: number): number => {
    const upperValue = (256 - across) * pixels[at] + across * pixels[at + beside];
    const lowerValue = (256 - across) * pixels[at + below] + across * pixels[at + below + beside];
    return ((256 - lower) * upperValue + lower * lowerValue + 0x8000) >> 16;
  };

  for (let y = top; y < top + height; y++) {
    for (let x = left, at = y * side + left; x < left + width; x++, at++) {
      const placeX = mirrored((origin[0] + x * right[0] + y * down[0]) | 0, lastX);
      const placeY = mirrored((origin[1] + x * right[1] + y * down[1]) | 0, lastY);
      const across = (placeX >> 8) & 255;
      const lower = (placeY >> 8) & 255;
      const from = (placeY >> 16) * stride + 4 * (placeX >> 16);
      const beside = across > 0 ? 4 : 0;
      const below = lower > 0 ? stride : 0;
      const red = between(from, beside, below, across, lower);
      const green = between(from + 1, beside, below, across, lower);
      const blue = between(from + 2, beside, below, across, lower);

      let hash = Math.imul(seed + at, 0x9e3779b1);
      hash = Math.imul(hash ^ (hash >>> 15), 0x85ebca6b);
      const base = offset + greyGain * greyOf(red, green, blue) + ((noise * (hash >> 24)) >> 8);
      rgba[4 * at] = (base + gain * red) >> 8;
      rgba[4 * at + 1] = (base + gain * green) >> 8;
      rgba[4 * at + 2] = (base + gain * blue) >> 8;

      const column = (placeX + 0x8000) >> 16;
      const row = (placeY + 0x8000) >> 16;
      const label = pixels[row * stride + 4 * column + 3];
      labels[at] = label === OUTSIDE ? IGNORE : label;
      depths[at] = depth ? depth[row * image.width + column] : IGNORE;
    }
  }
}
