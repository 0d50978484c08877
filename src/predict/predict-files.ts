// From image files to mask files.
import { stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { listImages, stemOf, type NamedFile } from '../data/list-files.js';
import { overlay } from '../data/overlay.js';
import { readImage } from '../data/read-image.js';
import { writeGrey, writeImage, writeMask } from '../data/write.js';
import { UserError } from '../errors.js';
import type { Model } from '../model/model.js';
import { outputChannels } from '../model/net.js';
import { makeFolder } from '../platform/files.js';
import type { Predictor } from './predictor.js';

export interface OutputChoices {
  /** The folder for the masks. */
  readonly out: string;
  readonly probabilities?: boolean;
  readonly overlays?: boolean;
}

/** An image, and the files that are written for it. */
export interface PlannedFile {
  image: string;
  mask: string;
  probabilities?: string[];
  overlay?: string;
}

export interface PredictedFile extends PlannedFile {
  width: number;
  height: number;
  /** By class, from 0 to 1. */
  classShares: number[];
}

export interface PredictedFiles {
  classes: readonly string[];
  predicted: PredictedFile[];
  failed: { image: string; error: string }[];
}

export interface PredictFilesOptions {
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
  return {
    image: path,
    mask: join(choices.out, `${name}.png`),
    probabilities: choices.probabilities ? maps : undefined,
    overlay: choices.overlays ? join(choices.out, 'overlays', `${name}.png`) : undefined,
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
  for (const output of plan.flatMap((file) =>
    [file.mask, file.overlay ?? [], file.probabilities ?? []].flat(),
  )) {
    const replaced = keep.get((await fileIdentity(output)) ?? '');
    if (replaced)
      throw new UserError(`--out ${choices.out} would overwrite ${replaced}. Choose another folder.`);
  }
  return plan;
}

function classShares(labels: Uint8Array, classCount: number): number[] {
  const counts = new Float64Array(classCount);
  for (let at = 0; at < labels.length; at++) counts[labels[at]]++;
  return Array.from(counts, (count) => count / labels.length);
}

async function predictFile(
  predictor: Predictor,
  file: PlannedFile,
  index: number,
  { imageBits = predictor.model.imageBits, onProgress, signal }: PredictFilesOptions,
): Promise<PredictedFile> {
  const { classes } = predictor.model;
  const image = await readImage(file.image, { imageBits });
  const { width, height } = image;
  const { labels, probabilities = [] } = await predictor.predict(image, {
    probabilities: file.probabilities !== undefined,
    onProgress: (tilesDone, tiles) => onProgress?.({ index, tiles, tilesDone }),
    signal,
  });
  await writeMask(file.mask, labels, classes);
  for (const [k, data] of probabilities.entries())
    await writeGrey(file.probabilities![k], { width, height, data });
  if (file.overlay) await writeImage(file.overlay, overlay(image, labels));
  return { ...file, width, height, classShares: classShares(labels.data, classes.length) };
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
