// The specimen, cut out of its scan and turned so that its top is up. All measuring happens in this frame.
import { UserError } from '../errors.js';
import { OptionError } from './caller.js';

export const EDGES = ['top', 'right', 'bottom', 'left'] as const;
export type Edge = (typeof EDGES)[number];

/** In pixels from the top left corner. Pixel (x, y) is the square from (x, y) to (x + 1, y + 1). */
export type Point = [x: number, y: number];

/** In pixels of the mask as given. */
export interface Rectangle {
  left: number;
  top: number;
  width: number;
  height: number;
}

/** One class number a pixel, row by row. */
export interface ClassMask {
  width: number;
  height: number;
  data: Uint8Array;
  /**
   * Learnt borders: 255 times each pixel's distance to its grain's outline, as a share of that grain's
   * largest. Touching grains are then parted along its valleys.
   */
  depth?: Uint8Array;
  /** The factor by which the image was resized for the net that gave `depth`. The default is 1. */
  depthScale?: number;
  /** One grain number a pixel, or 0, where the grains are told apart already. They are kept as they are. */
  grains?: { data: ArrayLike<number> };
}

export interface Framing {
  /** The edge of the mask that was on top when the concrete was cast. The default is `top`. */
  top?: Edge;
  crop?: Rectangle;
  /** One value a pixel of the mask: 0 where it shows something other than the specimen. */
  specimen?: Uint8Array;
  /** The class to measure. The default is 1. */
  measuredClass?: number;
}

/** The class number of a pixel that was left unpainted. It counts as outside the specimen. */
export const UNPAINTED = 255;

export const MATRIX = 0;
export const AGGREGATE = 1;
export const OUTSIDE = 2;

export interface Section {
  width: number;
  height: number;
  /** MATRIX, AGGREGATE or OUTSIDE for each pixel. */
  pixels: Uint8Array;
  top: Edge;
  /** The specimen's bounding box in the mask. */
  bounds: Rectangle;
  /** The specimen's pixels by class number. */
  classAreas: number[];
}

/** The place in the mask of a point of the section. Pixel centres are whole numbers in both. */
export function toMask(
  { top, bounds }: Pick<Section, 'top' | 'bounds'>,
  x: number,
  y: number,
): [number, number] {
  const right = bounds.left + bounds.width - 1;
  const bottom = bounds.top + bounds.height - 1;
  switch (top) {
    case 'top':
      return [bounds.left + x, bounds.top + y];
    case 'right':
      return [right - y, bounds.top + x];
    case 'bottom':
      return [right - x, bottom - y];
    case 'left':
      return [bounds.left + y, bottom - x];
  }
}

/** The place in the section of a point of the mask. */
export function fromMask({ top, bounds }: Pick<Section, 'top' | 'bounds'>, point: Point): Point {
  const [x, y] = [point[0] - bounds.left, point[1] - bounds.top];
  const [fromRight, fromBottom] = [bounds.width - x, bounds.height - y];
  const turned: Record<Edge, Point> = {
    top: [x, y],
    right: [y, fromRight],
    bottom: [fromRight, fromBottom],
    left: [fromBottom, x],
  };
  return turned[top];
}

/** Pixel (x, y) of the section has the index `first + x * across + y * down` in a mask so wide. */
export function stridesOf(
  frame: Pick<Section, 'top' | 'bounds'>,
  maskWidth: number,
): { first: number; across: number; down: number } {
  const indexOf = (x: number, y: number): number => {
    const [column, row] = toMask(frame, x, y);
    return row * maskWidth + column;
  };
  const first = indexOf(0, 0);
  return { first, across: indexOf(1, 0) - first, down: indexOf(0, 1) - first };
}

export function checkCrop(
  { left, top, width, height }: Rectangle,
  mask: Pick<ClassMask, 'width' | 'height'>,
): void {
  const whole = [left, top, width, height].every((value) => Number.isInteger(value) && value >= 0);
  if (whole && width * height > 0 && left + width <= mask.width && top + height <= mask.height) return;
  throw new OptionError(
    (nameOf) =>
      `The crop ${left},${top},${width},${height} does not lie within the ${mask.width} x ${mask.height} pixels. ` +
      `Give ${nameOf('crop')} as left,top,width,height in pixels.`,
  );
}

export function noSpecimenError(): OptionError {
  return new OptionError(
    (nameOf) =>
      `No pixel is left as specimen. Check ${nameOf('crop')}, ${nameOf('specimen')}, the outline and the transparency.`,
  );
}

function specimenBounds(mask: ClassMask, crop: Rectangle, specimen?: Uint8Array): Rectangle {
  const outside = (index: number): boolean => mask.data[index] === UNPAINTED || specimen?.[index] === 0;
  let [left, right, top, bottom] = [Infinity, -1, Infinity, -1];
  for (let y = crop.top; y < crop.top + crop.height; y++) {
    let [first, last] = [crop.left, crop.left + crop.width - 1];
    while (first <= last && outside(y * mask.width + first)) first++;
    if (first > last) continue;
    while (outside(y * mask.width + last)) last--;
    [left, right, top, bottom] = [Math.min(left, first), Math.max(right, last), Math.min(top, y), y];
  }
  if (bottom < 0) throw noSpecimenError();
  return { left, top, width: right - left + 1, height: bottom - top + 1 };
}

export function cutSection(mask: ClassMask, framing: Framing = {}): Section {
  const { top = 'top', specimen, measuredClass = 1 } = framing;
  const crop = framing.crop ?? { left: 0, top: 0, width: mask.width, height: mask.height };
  for (const values of [mask.data, mask.depth, mask.grains?.data, specimen]) {
    if (!values || values.length === mask.width * mask.height) continue;
    throw new UserError(
      `A mask of ${mask.width} x ${mask.height} needs one value a pixel, not ${values.length} values.`,
    );
  }
  if (!EDGES.includes(top)) throw new UserError(`The top edge must be one of ${EDGES.join(', ')}.`);
  checkCrop(crop, mask);

  const bounds = specimenBounds(mask, crop, specimen);
  const [width, height] =
    top === 'left' || top === 'right' ? [bounds.height, bounds.width] : [bounds.width, bounds.height];
  const { first, across, down } = stridesOf({ top, bounds }, mask.width);
  const pixels = new Uint8Array(width * height);
  const areas = new Float64Array(UNPAINTED + 1);
  for (let y = 0; y < height; y++) {
    for (let x = 0, from = first + y * down; x < width; x++, from += across) {
      const value = specimen?.[from] === 0 ? UNPAINTED : mask.data[from];
      areas[value]++;
      pixels[y * width + x] = value === UNPAINTED ? OUTSIDE : value === measuredClass ? AGGREGATE : MATRIX;
    }
  }
  const classCount = areas.subarray(0, UNPAINTED).findLastIndex((area) => area > 0) + 1;
  return { width, height, pixels, top, bounds, classAreas: [...areas.subarray(0, classCount)] };
}
