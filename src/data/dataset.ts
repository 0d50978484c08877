// Opens a data set. Every file is decoded once, so that a bad one is found before any training.
import { sum } from 'd3-array';
import { UserError } from '../errors.js';
import { withClassesFile } from './classes.js';
import { inOrder } from './concurrency.js';
import { openImage, type ImageFile } from './decode.js';
import { distinctNames } from './list-files.js';
import { applyMapping, decideMapping, grainsOf, type Mapping, type MappingOptions } from './masks/mapping.js';
import { withinLabels } from './masks/numbered.js';
import { readAnyMask } from './masks/read-masks.js';
import { surveyMask, type Survey } from './masks/survey.js';
import { pairFiles } from './pairing.js';
import { decodeImage, readImage } from './read-image.js';
import {
  IGNORE,
  type GrainNumbers,
  type LabelMap,
  type OnProgress,
  type RgbImage,
  type Size,
} from './types.js';
import { sizeText, someOf } from './wording.js';

export interface Item extends Size {
  /** The image's stem, made unique within the data set. */
  name: string;
  image: string;
}

export interface LabelledItem extends Item {
  mask: string;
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
  mapping: { class: string; values: (number | string)[] }[];
  warnings: string[];
  readImage(item: Item): Promise<RgbImage>;
  readLabels(item: LabelledItem): Promise<LabelMap>;
  /** Numbers the grains of every class but the background. Undefined unless the item is `numbered`. */
  readGrains?(item: LabelledItem): Promise<GrainNumbers | undefined>;
}

export interface DatasetOptions extends MappingOptions {
  onProgress?: OnProgress;
}

export const areaOf = ({ width, height }: Size): number => width * height;

function checkSameSize(image: ImageFile, mask: Survey): void {
  if (image.width === mask.width && image.height === mask.height) return;
  const turned = image.orientation > 4 && image.width === mask.height && image.height === mask.width;
  const remedy = turned
    ? 'The image is turned by its EXIF orientation; turn the mask likewise.'
    : "Export the mask again at the image's size.";
  throw new UserError(
    `The sizes differ: the mask ${mask.path} is ${sizeText(mask)}, but its image ${image.path} is ${sizeText(image)}. ${remedy}`,
  );
}

function imageWarnings(files: ImageFile[], labelledCount: number, whites: Map<number, string>): string[] {
  const warnings: string[] = [];
  const pathsWhere = (test: (file: ImageFile, index: number) => boolean): string[] =>
    files.filter(test).map(({ path }) => path);
  if ([...whites.keys()].some((white) => white !== 65_535)) {
    const ranges = [...whites].map(([white, path]) => `0 to ${white} (such as ${path})`).join(' or ');
    warnings.push(
      `Judging by their brightest pixels, images are read as ${ranges}. --image-bits sets one range for all.`,
    );
  }
  const stacks = pathsWhere(({ unreadPages }) => unreadPages);
  if (stacks.length > 0) warnings.push(`Only the first page is read of ${someOf(stacks)}.`);
  const turnedUnseen = pathsWhere(
    ({ orientation }, index) => index < labelledCount && orientation > 1 && orientation <= 4,
  );
  if (turnedUnseen.length > 0) {
    warnings.push(
      `EXIF turns or mirrors ${someOf(turnedUnseen)}. See with "rsnet check --sheet" that the masks lie the same way.`,
    );
  }
  return warnings;
}

function describeMapping({ classes, classOf }: Mapping): Dataset['mapping'] {
  const valuesOf = (index: number): (number | string)[] =>
    [...classOf.keys()].filter((value) => classOf.get(value) === index);
  const entries = classes.map((name, index) => ({ class: name, values: valuesOf(index) }));
  return valuesOf(IGNORE).length > 0 ? [...entries, { class: 'ignore', values: valuesOf(IGNORE) }] : entries;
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

/** A file of instances/ beside masks/. The masks serve without it, so its faults are only warned of. */
async function openInstances(
  path: string,
  image: ImageFile,
  warnings: string[],
): Promise<(() => Promise<GrainNumbers>) | undefined> {
  try {
    const survey = surveyMask(await readAnyMask(path), path);
    checkSameSize(image, survey);
    const mapping = decideMapping([survey], {}, true);
    if (!mapping.numbered.has(survey)) throw new UserError(`${path} does not number its grains exactly.`);
    return async () => grainsOf(await readAnyMask(path), survey, mapping);
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    warnings.push(`Grain numbers are left out: ${error.message}`);
  }
}

export async function openDataset(folder: string, options: DatasetOptions = {}): Promise<Dataset> {
  const pairing = await pairFiles(folder);
  const reading = { ...options, ...(await withClassesFile(options, [folder])) };
  const paths = [...pairing.labelled.map(({ image }) => image), ...pairing.unlabelled];
  const files: ImageFile[] = [];
  for await (const file of inOrder(paths, () => 0, openImage)) files.push(file);

  const maskOf = new Map(pairing.labelled.map(({ image, mask }) => [image, mask]));
  const surveys = new Map<string, Survey>();
  const whites = new Map<number, string>();
  const inspect = async (file: ImageFile): Promise<{ file: ImageFile; white?: number; survey?: Survey }> => {
    const { white } = await decodeImage(file, reading);
    const mask = maskOf.get(file.path);
    return {
      file,
      white,
      survey: mask === undefined ? undefined : surveyMask(await readAnyMask(mask), mask),
    };
  };
  let done = 0;
  for await (const { file, white, survey } of inOrder(files, areaOf, inspect)) {
    if (white !== undefined && options.imageBits === undefined) whites.set(white, file.path);
    if (survey) {
      checkSameSize(file, survey);
      surveys.set(survey.path, survey);
    }
    done++;
    options.onProgress?.(done, files.length);
  }

  const mapping = decideMapping([...surveys.values()], reading, pairing.numbered);
  const readLabels = async (mask: string): Promise<LabelMap> =>
    applyMapping(await readAnyMask(mask), surveys.get(mask)!, mapping);
  const countClasses = async (survey: Survey): Promise<number[]> => {
    const counts = new Float64Array(IGNORE + 1);
    if (survey.fringeReach === undefined) {
      survey.pixels.forEach((pixels, value) => (counts[mapping.classOf.get(value)!] += pixels));
    } else {
      const { data } = await readLabels(survey.path);
      for (let at = 0; at < data.length; at++) counts[data[at]]++;
    }
    return [...counts.subarray(0, mapping.classes.length)];
  };

  const grainReaders = new Map<string, () => Promise<GrainNumbers>>();
  for (const [index, { image, mask, instances }] of pairing.labelled.entries()) {
    const survey = surveys.get(mask)!;
    const read = instances && (await openInstances(instances, files[index], mapping.warnings));
    if (read) grainReaders.set(image, async () => withinLabels(await read(), await readLabels(mask)));
    else if (mapping.numbered.has(survey))
      grainReaders.set(image, async () => grainsOf(await readAnyMask(mask), survey, mapping));
  }

  const names = distinctNames(paths);
  const items = files.map(({ path, width, height }, index) => ({
    name: names[index],
    image: path,
    width,
    height,
  }));
  const labelled: LabelledItem[] = [];
  for await (const classPixels of inOrder([...surveys.values()], areaOf, countClasses)) {
    const item = items[labelled.length];
    labelled.push({
      ...item,
      mask: maskOf.get(item.image)!,
      classPixels,
      numbered: grainReaders.has(item.image),
    });
  }
  const dataset: Dataset = {
    folder,
    classes: mapping.classes,
    labelled,
    unlabelled: items.slice(labelled.length),
    mapping: describeMapping(mapping),
    warnings: [...pairing.warnings, ...imageWarnings(files, labelled.length, whites), ...mapping.warnings],
    readImage: (item) => readImage(item.image, { imageBits: reading.imageBits }),
    readLabels: (item) => readLabels(item.mask),
    readGrains: async (item) => grainReaders.get(item.image)?.(),
  };
  if (!options.modelClasses) requireAllClasses(dataset);
  const absent = absentClasses(dataset);
  if (absent.length > 0) dataset.warnings.push(`No mask shows ${absent.join(' or ')}.`);
  return dataset;
}
