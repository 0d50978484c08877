// Opens a data set. Every file is decoded once, so that a bad one is found before any training.
import { sum } from 'd3-array';
import { UserError } from '../errors.js';
import { warnOfUnknownOptions } from '../unknown-options.js';
import { withClassesFile, type ClassValues } from './classes.js';
import { inOrder } from './concurrency.js';
import { openImage, type ImageFile } from './decode.js';
import { labelImages, surveyLabels, type Surveyed } from './labelling.js';
import { distinctNames } from './list-files.js';
import type { MappingOptions } from './masks/choose-classes.js';
import { pairFiles, type Fault, type Paired } from './pairing/pair-files.js';
import { decodeImage } from './read-image.js';
import {
  READ_OPTIONS,
  type GrainNumbers,
  type LabelMap,
  type OnProgress,
  type RgbImage,
  type Size,
} from './types.js';
import { someOf } from './wording.js';

export { strokesPath } from './pairing/pair-files.js';

export interface Item extends Size {
  /** The image's stem, made unique within the data set. */
  name: string;
  image: string;
}

export interface LabelledItem extends Item {
  mask: string;
  /** Where the labels come from more files than `mask`: the others. */
  furtherMasks?: string[];
  /** Pixels by class index. Ignored pixels are in none. */
  classPixels: number[];
  /** `readGrains` knows its grains: it has a numbered mask, outlines, or a file in instances/. */
  numbered?: boolean;
}

export interface Dataset {
  folder: string;
  classes: string[];
  labelled: LabelledItem[];
  unlabelled: Item[];
  /** The mask values that were read as each class, and as `ignore`. */
  mapping: ClassValues[];
  warnings: string[];
  readImage(item: Item): Promise<RgbImage>;
  readLabels(item: LabelledItem): Promise<LabelMap>;
  /** Numbers the grains of every class but the background. Undefined unless the item is `numbered`. */
  readGrains?(item: LabelledItem): Promise<GrainNumbers | undefined>;
}

export interface DatasetOptions extends MappingOptions {
  onProgress?: OnProgress;
}

const OPTIONS = { ...READ_OPTIONS, modelClasses: true, onProgress: true } as const;

export const areaOf = ({ width, height }: Size): number => width * height;

function imageWarnings(images: Surveyed[], ranges: Map<string, string>): string[] {
  const warnings: string[] = [];
  const pathsWhere = (test: (one: Surveyed) => unknown): string[] =>
    images.filter(test).map(({ image }) => image.path);
  if ([...ranges.keys()].some((range) => range !== '0 to 65535')) {
    const found = [...ranges].map(([range, path]) => `${range} (such as ${path})`).join(' or ');
    warnings.push(
      `Judging by their brightest pixels, images are read as ${found}. --image-bits sets one range for all.`,
    );
  }
  const stacks = pathsWhere(({ image }) => image.unreadPages);
  if (stacks.length > 0) warnings.push(`Only the first page is read of ${someOf(stacks)}.`);
  // A quarter turn shows in the sizes, unless the image is square or the labels take their size from it.
  const turnedUnseen = pathsWhere(
    ({ image: { orientation, width, height }, mask }) =>
      mask && orientation > 1 && (orientation <= 4 || width === height || mask.survey.outlined),
  );
  if (turnedUnseen.length > 0) {
    warnings.push(
      `EXIF turns or mirrors ${someOf(turnedUnseen)}. See with "rsnet check --sheet" that the masks lie the same way.`,
    );
  }
  return warnings;
}

function absentClasses({ classes, labelled }: Dataset): string[] {
  return classes.filter((_, index) => sum(labelled, ({ classPixels }) => classPixels[index]) === 0);
}

/** Training needs at least two classes to tell apart. */
export function requireAllClasses(dataset: Dataset): void {
  const absent = absentClasses(dataset);
  const present = dataset.classes.filter((name) => !absent.includes(name));
  if (present.length >= 2) return;
  const found = present.length === 1 ? `only one class, ${present[0]}` : 'no labelled pixel';
  throw new UserError(
    `The masks (${someOf(
      dataset.labelled.map(({ mask }) => mask),
      3,
    )}) hold ${found}. Add masks that show ${absent.join(' or ')}, or correct the reading with --mask-values.`,
  );
}

async function assemble(
  folder: string,
  images: Surveyed[],
  options: MappingOptions,
  warnings: string[],
): Promise<Dataset> {
  const { classes, mapping, labelsOf, ...labelling } = await labelImages(images, options);
  const isLabelled = ({ path }: ImageFile): boolean => labelsOf.has(path);
  const all = images.map(({ image }) => image);
  const files = [...all.filter(isLabelled), ...all.filter((file) => !isLabelled(file))];
  const names = distinctNames(files.map(({ path }) => path));
  const items = files.map(({ path, width, height }, index) => ({
    name: names[index],
    image: path,
    width,
    height,
  }));
  return {
    folder,
    classes,
    labelled: items.slice(0, labelsOf.size).map((item) => {
      const {
        files: [mask, ...furtherMasks],
        classPixels,
        readGrains,
      } = labelsOf.get(item.image)!;
      return {
        ...item,
        mask,
        ...(furtherMasks.length > 0 && { furtherMasks }),
        classPixels,
        numbered: !!readGrains,
      };
    }),
    unlabelled: items.slice(labelsOf.size),
    mapping,
    warnings: [...warnings, ...labelling.warnings],
    async readImage(item) {
      const { width, height, data } = await decodeImage(await openImage(item.image), options);
      return { width, height, data };
    },
    readLabels: (item) => labelsOf.get(item.image)!.readLabels(),
    readGrains: async (item) => labelsOf.get(item.image)?.readGrains?.(),
  };
}

export async function openDataset(folder: string, options: DatasetOptions = {}): Promise<Dataset> {
  warnOfUnknownOptions('openDataset', options, OPTIONS);
  const { images, doubts, whyUnlabelled, warnings } = await pairFiles(folder);
  if (doubts.length > 0) throw new UserError(doubts[0].message);
  if (!images.some(({ mask, strokes }) => mask ?? strokes)) throw new UserError(whyUnlabelled);
  const reading = { ...options, ...(await withClassesFile(options, [folder], warnings)) };
  const opened: [Paired, ImageFile][] = [];
  for await (const file of inOrder(
    images,
    () => 0,
    ({ image }) => openImage(image),
  ))
    opened.push([images[opened.length], file]);

  const inspect = async ([paired, file]: [Paired, ImageFile]): Promise<[Surveyed, range?: string]> => {
    const { black = 0, white } = await decodeImage(file, reading);
    return [await surveyLabels(paired, file), white === undefined ? undefined : `${black} to ${white}`];
  };
  const surveyed: Surveyed[] = [];
  const ranges = new Map<string, string>();
  for await (const [one, range] of inOrder(opened, ([, file]) => areaOf(file), inspect)) {
    if (range !== undefined && options.imageBits === undefined) ranges.set(range, one.image.path);
    surveyed.push(one);
    options.onProgress?.(surveyed.length, images.length);
  }

  const dataset = await assemble(folder, surveyed, reading, [
    ...warnings,
    ...imageWarnings(surveyed, ranges),
  ]);
  if (!options.modelClasses) requireAllClasses(dataset);
  const absent = absentClasses(dataset);
  if (absent.length > 0) dataset.warnings.push(`No mask shows ${absent.join(' or ')}.`);
  return dataset;
}

/**
 * Opens a folder that is still being labelled. It needs no mask, decodes no image, and leaves the strokes out.
 * An image that cannot be opened is left out, and one whose mask cannot be read counts as unlabelled.
 */
export async function openScans(
  folder: string,
  options: DatasetOptions = {},
): Promise<Dataset & { faults: Fault[] }> {
  warnOfUnknownOptions('openScans', options, OPTIONS);
  const { images, doubts, unread, warnings } = await pairFiles(folder);
  const reading = { ...options, ...(await withClassesFile(options, [folder], warnings)) };
  const faults = [...doubts, ...unread];
  const noteFault =
    (path: string) =>
    (error: unknown): undefined => {
      if (!(error instanceof UserError)) throw error;
      faults.push({ path, message: error.message });
    };
  const surveyed: Surveyed[] = [];
  for (const [index, paired] of images.entries()) {
    const image = await openImage(paired.image).catch(noteFault(paired.image));
    if (image) {
      const labels = await surveyLabels({ ...paired, strokes: undefined }, image).catch(
        noteFault(paired.mask?.path ?? image.path),
      );
      surveyed.push(labels ?? { image, warnings: [] });
    }
    options.onProgress?.(index + 1, images.length);
  }
  return {
    ...(await assemble(folder, surveyed, reading, [...warnings, ...imageWarnings(surveyed, new Map())])),
    faults,
  };
}
