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
import { addImageOptions } from '../data-options.js';
import { addPredictorOptions, MODEL_ARGUMENT, withPredictor, type PredictorFlags } from '../model-options.js';
import { jsonOption } from '../options.js';
import { formatTable, note, printResult, warn } from '../output.js';
import { Progress } from '../progress.js';

type Flags = OutputChoices & PredictorFlags & { imageBits?: number; json?: boolean };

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
  const progress = new Progress(plan.length === 1 ? 'tile' : 'image');
  const result = await withPredictor(model, flags, (predictor) =>
    predictFiles(predictor, plan, { imageBits: flags.imageBits, onProgress: reportTo(progress, plan) }),
  ).finally(() => progress.stop());

  const { predicted, failed } = result;
  if (flags.json || predicted.length > 0)
    printResult(flags.json, { version: 1, ...result }, () => describe(result));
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
    .option('--overlays', 'also write each mask drawn on its image, to overlays/');
  addPredictorOptions(addImageOptions(command)).addOption(jsonOption()).action(predict);
}
