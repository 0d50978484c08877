// How images are prepared for the net where the user has not said: their scale, and whether they are normalised.
import { extent, max, mean, median, min, range, sum } from 'd3-array';
import { inOrder } from '../data/concurrency.js';
import { areaOf, type Dataset, type Item, type LabelledItem } from '../data/dataset.js';
import { coloursOf, type Colours } from '../data/prepare.js';
import { readPixelSize } from '../data/resolution.js';
import { isMostlyPainted } from '../data/sampling/stored-image.js';
import { IGNORE, type RgbImage, type Size } from '../data/types.js';
import { someOf } from '../data/wording.js';

/** A choice, and why it was made, in words that follow it. */
export interface Reasoned<T> {
  readonly value: T;
  readonly reason: string;
}

/** Pixel sizes further apart than this are magnifications, at which different things were photographed. */
const WIDEST_SPREAD = 8;
/** What the net sees best: grains this many pixels across, which for concrete means pixels of this size. */
const GRAIN_PIXELS = 32;
const MM_PER_PX = 0.4;
/** The side of a square as large as a scaled image: at least, and at most where nothing else is known. */
const SIDES = { least: 128, unknown: 448 };
/** In deviations of an image. A class whose colour strays less from image to image keeps it; one above has none. */
const STRAYING = { steady: 0.5, useless: 0.8 };
/** However alike the training images are, the next one may be lit this much otherwise. */
const EXPOSURE_CHANGE = 0.1;
const MOST_SAMPLES = 16;

export interface PixelSizes {
  /** The middle one. `scale` applies to images of this pixel size. */
  readonly mmPerPx?: number;
  /** By the image's path, the factor that brings it to that size. 1 for those that are missing. */
  readonly factors: ReadonlyMap<string, number>;
}

/** What the files state. `tell` is given what the user should know of that. */
export async function statedPixelSizes(
  dataset: Dataset,
  tell: (message: string) => void,
): Promise<PixelSizes> {
  const paths = [...dataset.labelled, ...dataset.unlabelled].map(({ image }) => image);
  const stated = new Map<string, number>();
  const silent: string[] = [];
  for await (const size of inOrder(paths, () => 0, readPixelSize)) {
    const path = paths[stated.size + silent.length];
    if (size) stated.set(path, size.mmPerPx);
    else silent.push(path);
  }
  if (stated.size === 0) return { factors: new Map() };

  const sizes = [...stated.values()].sort((a, b) => a - b);
  const [finest, coarsest] = extent(sizes) as [number, number];
  const spread = `The files state pixels of ${rounded(finest)} to ${rounded(coarsest)} mm`;
  if (coarsest > WIDEST_SPREAD * finest) {
    tell(`${spread}. That is too far apart for one scale, so their pixel sizes are left aside.`);
    return { factors: new Map() };
  }
  const mmPerPx = sizes[sizes.length >> 1];
  if (finest < coarsest) {
    tell(`${spread}, and all are brought to ${rounded(mmPerPx)} mm. If all are alike, give --mm-per-px.`);
  }
  if (silent.length > 0) {
    tell(`No pixel size is stated in ${someOf(silent)}, so it is taken to be ${rounded(mmPerPx)} mm too.`);
  }
  return { mmPerPx, factors: new Map([...stated].map(([path, size]) => [path, size / mmPerPx])) };
}

function rounded(value: number, digits: number = 3): number {
  return Number(value.toPrecision(digits));
}

function evenSample<T>(items: readonly T[]): T[] {
  const count = Math.min(items.length, MOST_SAMPLES);
  return range(count).map((index) => items[Math.floor((index * items.length) / count)]);
}

/** The length of the run that a grain's pixel lies in, across and down, on average over those pixels. */
function meanChord(
  { width, height, data }: Size & { data: ArrayLike<number> },
  none: number,
): number | undefined {
  let [pixels, squares] = [0, 0];
  const walk = (start: number, step: number, count: number): void => {
    for (let k = 0, length = 0, at = start; k < count; k++, at += step) {
      if (data[at] === 0 || data[at] === none) continue;
      length++;
      if (k + 1 < count && data[at + step] === data[at]) continue;
      pixels += length;
      squares += length * length;
      length = 0;
    }
  };
  const stride = Math.ceil(Math.max(width, height) / 1024);
  for (let y = 0; y < height; y += stride) walk(y * width, 1, width);
  for (let x = 0; x < width; x += stride) walk(x, width, height);
  return pixels > 0 ? squares / pixels : undefined;
}

/** How many pixels a typical grain is across, if any mask is full enough to show that. */
export async function grainPixelsOf(dataset: Dataset, { factors }: PixelSizes): Promise<number | undefined> {
  const full = dataset.labelled.filter((item) => isMostlyPainted(sum(item.classPixels), areaOf(item)));
  const chords: number[] = [];
  for (const item of evenSample(full)) {
    const grains = await dataset.readGrains?.(item);
    const chord = grains ? meanChord(grains, 0) : meanChord(await dataset.readLabels(item), IGNORE);
    if (chord) chords.push(chord * (factors.get(item.image) ?? 1));
  }
  return median(chords);
}

/** Never enlarges. `grainPixels` is what `grainPixelsOf` gives. */
export function chooseScale(
  sizes: readonly Size[],
  { mmPerPx, grainPixels }: { mmPerPx?: number; grainPixels?: number },
): Reasoned<number> {
  const side = Math.sqrt(median(sizes, areaOf)!);
  const least = SIDES.least / side;
  let chosen = {
    value: Math.max(least, Math.min(0.5, SIDES.unknown / side)),
    reason: "from the images' size",
  };
  if (grainPixels !== undefined) {
    const reason = `as the labelled grains are about ${rounded(grainPixels, 2)} pixels across`;
    chosen = { value: Math.max(GRAIN_PIXELS / grainPixels, least), reason };
  } else if (mmPerPx !== undefined && mmPerPx / MM_PER_PX >= least) {
    chosen = { value: mmPerPx / MM_PER_PX, reason: `as a pixel measures ${rounded(mmPerPx)} mm` };
  }
  // Shrinking by a little saves no time, and blurs.
  return { ...chosen, value: chosen.value > 0.8 ? 1 : rounded(chosen.value, 2) };
}

/** The colours of an image's middle, which no lid reaches, and the mean colour of each painted class. */
export interface ColourSample {
  readonly middle: Colours;
  readonly classes: ReadonlyMap<number, readonly number[]>;
}

export function sampleColours(image: RgbImage, labels?: Uint8Array): ColourSample {
  const { width, height, data } = image;
  const stride = Math.ceil(Math.sqrt(areaOf(image)) / 512);
  const middle: number[] = [];
  const totals = new Map<number, number[]>();
  for (let y = 0; y < height; y += stride) {
    for (let x = 0; x < width; x += stride) {
      const at = y * width + x;
      const colour = data.subarray(3 * at, 3 * at + 3);
      if (Math.abs(x / width - 0.5) <= 0.3 && Math.abs(y / height - 0.5) <= 0.3) middle.push(...colour);
      const label = labels?.[at] ?? IGNORE;
      if (label === IGNORE) continue;
      const total = totals.get(label) ?? totals.set(label, [0, 0, 0, 0]).get(label)!;
      total.forEach((_, k) => (total[k] += colour[k] ?? 1));
    }
  }
  return {
    middle: coloursOf({ width: middle.length / 3, height: 1, data: Uint8Array.from(middle) }),
    classes: new Map([...totals].map(([label, [r, g, b, n]]) => [label, [r / n, g / n, b / n]])),
  };
}

export async function colourSamplesOf(dataset: Dataset): Promise<ColourSample[]> {
  const { labelled, unlabelled } = dataset;
  const items: (Item | LabelledItem)[] = labelled.length > 1 ? labelled : [...labelled, ...unlabelled];
  const samples: ColourSample[] = [];
  for (const item of evenSample(items)) {
    const labels = 'mask' in item ? await dataset.readLabels(item) : undefined;
    samples.push(sampleColours(await dataset.readImage(item), labels?.data));
  }
  return samples;
}

/** How far these colours lie from their mean. */
function spreadOf(colours: readonly (readonly number[])[]): number | undefined {
  if (colours.length < 2) return undefined;
  const centre = range(3).map((channel) => mean(colours, (colour) => colour[channel])!);
  const squares = sum(colours, (colour) => mean(centre, (value, k) => (colour[k] - value) ** 2));
  return Math.sqrt(squares / (colours.length - 1));
}

/**
 * Normalising makes a pixel depend on the rest of its picture, and discards true colour. So it is chosen only where
 * true colour cannot be relied on, and the classes' normalised colours are steadier.
 */
export function chooseNormalise(samples: readonly ColourSample[]): Reasoned<boolean> {
  const labels = range((max(samples, ({ classes }) => max(classes.keys())) ?? -1) + 1);
  const steadiestClass = (
    seen: (colour: readonly number[], middle: Colours) => readonly number[],
  ): number | undefined =>
    min(labels, (label) =>
      spreadOf(
        samples.flatMap(({ classes, middle }) =>
          classes.has(label) ? [seen(classes.get(label)!, middle)] : [],
        ),
      ),
    );
  const deviation = mean(samples, ({ middle }) => middle.deviation)!;
  const seen = steadiestClass((colour) => colour) ?? spreadOf(samples.map(({ middle }) => middle.means)) ?? 0;
  const feared = EXPOSURE_CHANGE * mean(samples, ({ middle }) => mean(middle.means))!;
  const normalised = steadiestClass((colour, middle) =>
    colour.map((value, k) => (value - middle.means[k]) / middle.deviation),
  );

  const bearable = Math.max(STRAYING.steady, Math.min(STRAYING.useless, normalised ?? 0));
  if (Math.hypot(seen, feared) / deviation <= bearable) {
    return { value: false, reason: 'as true colour is steady enough to tell the classes by' };
  }
  const cause =
    seen > feared
      ? 'colours differ much from image to image'
      : 'the contrast is low beside a change of light';
  return { value: true, reason: `as ${cause}` };
}
