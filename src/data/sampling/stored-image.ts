// One training image as crops are cut from it: scaled, with its labels, and with no lid left.
import { continueSpecimen } from '../continue-specimen.js';
import { DEEPEST, depthOf } from '../depth.js';
import { coloursOf, recolouring, type Colours } from '../prepare.js';
import { greyOf } from '../threshold.js';
import { IGNORE, type GrainNumbers, type RgbImage, type Size } from '../types.js';

const MOST_ANCHORS = 1024;

/** The label of a pixel that is not specimen. Like IGNORE it counts in no loss, but it is never guessed either. */
export const OUTSIDE = 254;

export interface StoredImage extends Size {
  /** The pixels that are worth a crop: the painted ones, or all of an unlabelled image. */
  weight: number;
  /** The pixels that a teacher may label. */
  unpainted: number;
  /** Of its specimen before any normalising, and its mean grey after that. */
  colours: Colours;
  grey: number;
  /** Where grains are numbered, one byte a pixel as `depthOf` gives it. */
  depth?: Uint8Array;
  /** Of a partly painted image, an even selection of its painted pixels. */
  anchors?: Uint32Array;
  /** Four bytes a pixel (red, green, blue, label), or where they begin in the store's temporary file. */
  pixels: Uint8Array | number;
}

export type ImageInMemory = StoredImage & { pixels: Uint8Array };

/** What is known of an image's pixels. The maps have its size. */
export interface Annotations {
  /** Without them, the image is an unlabelled one. */
  labels?: Uint8Array;
  grains?: GrainNumbers['data'];
  /** 0 beside the specimen. */
  specimen?: Uint8Array;
}

/** What a painter left out of a mask that is mostly painted is unclear, rather than unpainted. */
export function isMostlyPainted(painted: number, area: number): boolean {
  return painted > area / 2;
}

/** `recolour` gives the specimen these colours, such as NORMAL_COLOURS. The image is left as it is. */
export function toStoredImage(
  image: RgbImage,
  { labels, grains, specimen }: Annotations = {},
  recolour?: Colours,
): ImageInMemory {
  const { width, height, data } = specimen ? continueSpecimen(image, specimen) : image;
  const area = width * height;
  const pixels = new Uint8Array(4 * area);
  let [painted, blank] = [0, 0];
  for (let at = 0; at < area; at++) {
    const label = specimen?.[at] === 0 ? OUTSIDE : labels ? labels[at] : IGNORE;
    pixels[4 * at] = data[3 * at];
    pixels[4 * at + 1] = data[3 * at + 1];
    pixels[4 * at + 2] = data[3 * at + 2];
    pixels[4 * at + 3] = label;
    if (label === IGNORE) blank++;
    else if (label !== OUTSIDE) painted++;
  }
  const colours = coloursOf({ width, height, data }, specimen);
  if (recolour) recolouring(colours, recolour)(pixels, 4);
  const [red, green, blue] = (recolour ?? colours).means;
  const isFull = isMostlyPainted(painted, painted + blank);
  return {
    width,
    height,
    weight: labels ? painted : blank,
    unpainted: isFull ? 0 : blank,
    colours,
    grey: greyOf(red, green, blue),
    // A stroke's edge is no grain's outline.
    depth: grains && isFull ? knownDepth(grains, pixels, image) : undefined,
    anchors: labels && painted < area ? anchorsOf(pixels, painted) : undefined,
    pixels,
  };
}

function knownDepth(grains: Uint32Array, pixels: Uint8Array, size: Size): Uint8Array {
  const depth = depthOf(grains, size);
  for (let at = 0; at < depth.length; at++) {
    const label = pixels[4 * at + 3];
    if (label >= OUTSIDE || (label > 0 && grains[at] === 0)) depth[at] = DEEPEST + 1;
  }
  return depth;
}

function anchorsOf(pixels: Uint8Array, painted: number): Uint32Array {
  const anchors = new Uint32Array(Math.min(painted, MOST_ANCHORS));
  for (let at = 0, seen = 0; seen < painted; at++) {
    if (pixels[4 * at + 3] < OUTSIDE) anchors[Math.floor((seen++ * anchors.length) / painted)] = at;
  }
  return anchors;
}
