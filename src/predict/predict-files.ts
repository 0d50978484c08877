// From image files to mask files.
import { stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { sum } from 'd3-array';
import { listImages, stemOf, type NamedFile } from '../data/list-files.js';
import { outlinePath, writeOutlines, type OutlineFormat } from '../data/outlines/write-outlines.js';
import { overlay } from '../data/overlay.js';
import { readImage } from '../data/read-image.js';
import type { Specimen } from '../data/specimen.js';
import { IGNORE, type LabelMap, type RgbImage } from '../data/types.js';
import { writeGrains, writeGrey, writeImage, writeMask } from '../data/write.js';
import { UserError } from '../errors.js';
import type { Model } from '../model/model.js';
import { outputChannels } from '../model/net.js';
import { makeFolder } from '../platform/files.js';
import type { Predictor } from './predictor.js';
import type { ChosenScale } from './scale.js';
import { predictScan, type ScanOptions, type ScanPrediction } from './scan.js';

export interface OutputChoices {
  /** The folder for the masks. */
  readonly out: string;
  readonly probabilities?: boolean;
  readonly overlays?: boolean;
  readonly grains?: boolean;
  readonly outlines?: readonly OutlineFormat[];
}

/** An image, and the files that are written for it. */
export interface PlannedFile {
  image: string;
  mask: string;
  probabilities?: string[];
  overlay?: string;
  grains?: string;
  outlines?: { format: OutlineFormat; path: string }[];
  /** Written only if a specimen is found on a lid. */
  specimenMask?: string;
}

export interface PredictedFile extends PlannedFile, ChosenScale {
  width: number;
  height: number;
  /** Of the specimen, by class, from 0 to 1. */
  classShares: number[];
  specimen: Pick<Specimen, 'lid' | 'share'> | null;
  /** Null for a model that cannot know. */
  unfamiliar: boolean | null;
  warnings: string[];
}

export interface PredictedFiles {
  classes: readonly string[];
  predicted: PredictedFile[];
  failed: { image: string; error: string }[];
}

export interface PredictFilesOptions extends ScanOptions {
  readonly imageBits?: number;
  /** Counts the tiles of the image at `index` in the plan. */
  readonly onProgress?: (progress: { index: number; tiles: number; tilesDone: number }) => void;
  readonly signal?: AbortSignal;
}

/** What tells a file apart through links and letter case; undefined if there is none. */
export async function fileIdentity(path: string): Promise<string | undefined> {
  const stats = await stat(path, { bigint: true }).catch(() => undefined);
  // Some network drives number no files.
  return stats && (stats.ino ? `${stats.dev}:${stats.ino}` : resolve(path).toLowerCase());
}

/** Further outputs have folders of their own, so that no name can meet another image's mask. */
function outputsOf({ path, name }: NamedFile, classCount: number, choices: OutputChoices): PlannedFile {
  const suffixes =
    outputChannels(classCount) === 1 ? [''] : Array.from({ length: classCount }, (_, k) => `.${k}`);
  const maps = suffixes.map((suffix) => join(choices.out, 'probabilities', `${name}${suffix}.png`));
  const pngIn = (folder: string): string => join(choices.out, folder, `${name}.png`);
  return {
    image: path,
    mask: join(choices.out, `${name}.png`),
    probabilities: choices.probabilities ? maps : undefined,
    overlay: choices.overlays ? pngIn('overlays') : undefined,
    grains: choices.grains ? pngIn('grains') : undefined,
    outlines: choices.outlines?.map((format) => ({
      format,
      path: outlinePath(join(choices.out, 'outlines', name), format),
    })),
    specimenMask: pngIn('found-specimens'),
  };
}

/** The inputs, and the masks that a data set holds for them, which somebody has painted. */
async function filesToKeep(images: readonly string[]): Promise<Map<string, string>> {
  const keep = new Map<string, string>();
  const add = async (path: string, role: string): Promise<void> => {
    const identity = await fileIdentity(path);
    if (identity) keep.set(identity, `${role} ${path}`);
  };
  for (const image of images) {
    if (basename(dirname(resolve(image))).toLowerCase() === 'images') {
      await add(join(dirname(image), '..', 'masks', `${stemOf(image)}.png`), "the data set's mask");
    }
    await add(image, 'the input');
  }
  return keep;
}

/** Finds the images among files and folders and names their outputs. Refuses to replace an input. */
export async function planFiles(
  model: Model,
  paths: readonly string[],
  choices: OutputChoices,
): Promise<PlannedFile[]> {
  const plan = (await listImages(paths)).map((file) => outputsOf(file, model.classes.length, choices));
  const keep = await filesToKeep(plan.map(({ image }) => image));
  const outputs = plan.flatMap((file) => [
    file.mask,
    file.overlay,
    file.probabilities,
    file.grains,
    file.outlines?.map(({ path }) => path),
    file.specimenMask,
  ]);
  for (const output of outputs.flatMap((paths) => paths ?? [])) {
    const replaced = keep.get((await fileIdentity(output)) ?? '');
    if (replaced)
      throw new UserError(`--out ${choices.out} would overwrite ${replaced}. Choose another folder.`);
  }
  return plan;
}

function classShares({ labels: { data }, specimen }: ScanPrediction, classCount: number): number[] {
  const counts = new Float64Array(classCount);
  for (let at = 0; at < data.length; at++) if (specimen?.mask[at] !== 0) counts[data[at]]++;
  const pixels = sum(counts);
  return Array.from(counts, (count) => count / pixels);
}

function withLidIgnored({ labels, specimen }: ScanPrediction): LabelMap {
  if (!specimen) return labels;
  return { ...labels, data: labels.data.map((label, at) => (specimen.mask[at] === 0 ? IGNORE : label)) };
}

async function writeOutputs(
  file: PlannedFile,
  image: RgbImage,
  prediction: ScanPrediction,
  { classes }: Model,
): Promise<void> {
  const { width, height } = image;
  const { labels, probabilities = [], grains, specimen } = prediction;
  await writeMask(file.mask, labels, classes);
  for (const [k, data] of probabilities.entries())
    await writeGrey(file.probabilities![k], { width, height, data });
  if (file.overlay) await writeImage(file.overlay, overlay(image, withLidIgnored(prediction)));
  if (file.specimenMask && specimen)
    await writeMask(file.specimenMask, { width, height, data: specimen.mask });
  if (!grains) return;
  const numbers = { width, height, data: grains.labels };
  for (const { format, path } of file.outlines ?? []) {
    await writeOutlines(path, format, { grains: numbers, labels, classes, image: file.image });
  }
  if (file.grains) await writeGrains(file.grains, numbers);
}

async function predictFile(
  predictor: Predictor,
  file: PlannedFile,
  index: number,
  { imageBits = predictor.model.imageBits, onProgress, ...options }: PredictFilesOptions,
): Promise<PredictedFile> {
  const image = await readImage(file.image, { imageBits });
  const prediction = await predictScan(predictor, file.image, image, {
    ...options,
    probabilities: file.probabilities !== undefined,
    grains: file.grains !== undefined || file.outlines !== undefined,
    onProgress: (tilesDone, tiles) => onProgress?.({ index, tiles, tilesDone }),
  });
  await writeOutputs(file, image, prediction, predictor.model);
  const { scale, scaleSource, specimen, familiarity, warnings } = prediction;
  return {
    ...file,
    specimenMask: specimen && file.specimenMask,
    width: image.width,
    height: image.height,
    classShares: classShares(prediction, predictor.model.classes.length),
    scale,
    scaleSource,
    specimen: specimen ? { lid: specimen.lid, share: specimen.share } : null,
    unfamiliar: familiarity?.unfamiliar ?? null,
    warnings,
  };
}

/** Predicts what `planFiles` planned. A file that cannot be read or written does not stop the others. */
export async function predictFiles(
  predictor: Predictor,
  plan: readonly PlannedFile[],
  options: PredictFilesOptions = {},
): Promise<PredictedFiles> {
  const result: PredictedFiles = { classes: predictor.model.classes, predicted: [], failed: [] };
  for (const folder of new Set(plan.map(({ mask }) => dirname(mask)))) await makeFolder(folder);
  for (const [index, file] of plan.entries()) {
    try {
      result.predicted.push(await predictFile(predictor, file, index, options));
    } catch (error) {
      // A fault of the device would meet every other file too.
      if (!(error instanceof UserError)) throw error;
      result.failed.push({ image: file.image, error: error.message });
    }
  }
  return result;
}
