import { basename, parse } from 'node:path';
import type { Command } from 'commander';
import { loadModel } from '../../predict/model-files.js';
import {
  planFiles,
  predictFiles,
  type OutputChoices,
  type PlannedFile,
  type PredictedFiles,
  type PredictFilesOptions,
} from '../../predict/predict-files.js';
import { isStarter } from '../../predict/scale.js';
import { addImageOptions, outlinesOption } from '../data-options.js';
import {
  addPredictorOptions,
  addScanOptions,
  MODEL_ARGUMENT,
  remarkOn,
  scanOptionsOf,
  withPredictor,
  type PredictorFlags,
  type ScanFlags,
} from '../model-options.js';
import { jsonOption } from '../options.js';
import { formatTable, note, printResult, warn } from '../output.js';
import { Progress } from '../progress.js';

type Flags = OutputChoices & PredictorFlags & ScanFlags & { imageBits?: number; json?: boolean };

function describe({ classes, predicted }: PredictedFiles): string {
  const rows = predicted.map(({ mask, width, height, classShares }) => [
    mask,
    `${width} x ${height}`,
    ...classShares.slice(1).map((share) => (100 * share).toFixed(1)),
  ]);
  return formatTable(['mask', 'pixels', ...classes.slice(1).map((name) => `${name} %`)], rows);
}

function warnOfRenaming(plan: readonly PlannedFile[]): void {
  for (const { image, mask } of plan) {
    if (parse(image).name !== parse(mask).name)
      warn(`${image} shares its stem, so its mask is ${basename(mask)}.`);
  }
}

function noteSpecimens({ predicted }: PredictedFiles): void {
  for (const { image, specimen, specimenMask } of predicted) {
    if (!specimen) continue;
    const share = (100 * specimen.share).toFixed(0);
    note(
      `${image}: the specimen takes ${share}% of the image, on a ${specimen.lid} lid. Its mask is ${specimenMask}.`,
    );
  }
}

/** A lone image counts tiles, and several count images. */
function reportTo(progress: Progress, plan: readonly PlannedFile[]): PredictFilesOptions['onProgress'] {
  return ({ index, tiles, tilesDone }) => {
    const name = basename(plan[index].image);
    if (plan.length === 1) return progress.update(tilesDone, tiles, name);
    const detail = tiles > 1 ? `${name}, tile ${tilesDone}/${tiles}` : name;
    progress.update(index + Math.floor(tilesDone / tiles), plan.length, detail);
  };
}

async function predict(modelPath: string, images: string[], flags: Flags): Promise<void> {
  const model = await loadModel(modelPath);
  const plan = await planFiles(model, images, flags);
  warnOfRenaming(plan);
  if ((flags.grains || flags.outlines) && !model.borders) {
    warn(
      'The model has learnt no borders, so grains that touch along a side stay one. Train with the recipe best.',
    );
  }
  const options = { ...scanOptionsOf(model, flags), imageBits: flags.imageBits };
  const progress = new Progress(plan.length === 1 ? 'tile' : 'image');
  const result = await withPredictor(model, flags, (predictor) =>
    predictFiles(predictor, plan, { ...options, onProgress: reportTo(progress, plan) }),
  ).finally(() => progress.stop());

  const { predicted, failed } = result;
  if (flags.json || predicted.length > 0)
    printResult(flags.json, { version: 1, firstGuess: isStarter(model), ...result }, () => describe(result));
  noteSpecimens(result);
  remarkOn(model, predicted);
  for (const { error } of failed) note(`error: ${error}`);
  if (failed.length > 0) {
    if (plan.length > 1) note(`${failed.length} of ${plan.length} images could not be predicted.`);
    process.exitCode = 1;
  }
}

export function register(program: Command): void {
  const command = program
    .command('predict')
    .description("write a mask for each image, at the image's own size")
    .argument(...MODEL_ARGUMENT)
    .argument('<images...>', 'image files, or folders of them')
    .requiredOption('--out <dir>', 'the folder for the masks')
    .option('--probabilities', 'also write probability maps, to probabilities/')
    .option('--overlays', 'also write each mask drawn on its image, to overlays/')
    .option('--grains', "also write each pixel's grain number in 16 bits, to grains/")
    .addOption(outlinesOption());
  addPredictorOptions(addImageOptions(addScanOptions(command)))
    .addOption(jsonOption())
    .action(predict);
}
