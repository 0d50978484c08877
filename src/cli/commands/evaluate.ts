import type { Command } from 'commander';
import { openDataset } from '../../data/dataset.js';
import type { ReadOptions } from '../../data/types.js';
import { counted } from '../../data/wording.js';
import { evaluate, type Evaluation } from '../../predict/evaluate.js';
import { occurs } from '../../predict/metrics.js';
import { loadModel } from '../../predict/model-files.js';
import { isStarter } from '../../predict/scale.js';
import { addDataOptions, readOptionsOf } from '../data-options.js';
import {
  addPredictorOptions,
  addScanOptions,
  MODEL_ARGUMENT,
  remarkOn,
  scanOptionsOf,
  withPredictor,
  type PredictorFlags,
  type ScanFlags,
  type ScanRemarks,
} from '../model-options.js';
import { jsonOption } from '../options.js';
import { formatTable, printResult, warn } from '../output.js';
import { Progress } from '../progress.js';

type Flags = ReadOptions & PredictorFlags & ScanFlags & { json?: boolean };

function describeGrains({ grainF1, d50Error, medianD50Error, numberedImages }: Evaluation): string[] {
  if (!numberedImages) return [];
  const percent = (value?: number | null): string =>
    typeof value === 'number' ? `${value.toFixed(1)}%` : '-';
  return [
    `Grain F1 ${percent(grainF1)}, D50's error ${percent(d50Error)} (median ${percent(medianD50Error)}), on ${counted(numberedImages, 'image')} with numbered grains.`,
  ];
}

function describe(evaluation: Evaluation, images: number): string {
  const { overallAccuracy, meanF1, classes } = evaluation;
  const rows = classes.map((scores) => [
    scores.name,
    ...[scores.recall, scores.precision, scores.f1].map((value) => (occurs(scores) ? value.toFixed(1) : '-')),
  ]);
  return [
    formatTable(['class', 'recall %', 'precision %', 'F1 %'], rows),
    '',
    `Overall accuracy ${overallAccuracy.toFixed(1)}%, mean F1 ${meanF1.toFixed(1)}%, on ${counted(images, 'image')}.`,
    ...describeGrains(evaluation),
  ].join('\n');
}

async function score(modelPath: string, data: string, flags: Flags): Promise<void> {
  const model = await loadModel(modelPath);
  const dataset = await openDataset(data, {
    ...readOptionsOf(flags),
    imageBits: flags.imageBits ?? model.imageBits,
    modelClasses: [...model.classes],
  });
  dataset.warnings.forEach(warn);

  const options = scanOptionsOf(model, flags);
  const remarks: ScanRemarks[] = [];
  const progress = new Progress('image');
  const metrics = await withPredictor(model, flags, (predictor) =>
    evaluate(predictor, dataset, {
      ...options,
      onProgress: (done, total) => progress.update(done, total),
      onImage: ({ item, scale, scaleSource, warnings }) =>
        remarks.push({ image: item.image, scale, scaleSource, warnings }),
    }),
  ).finally(() => progress.stop());
  const images = dataset.labelled.length;
  printResult(flags.json, { version: 1, firstGuess: isStarter(model), ...metrics, images }, () =>
    describe(metrics, images),
  );
  remarkOn(model, remarks);
}

export function register(program: Command): void {
  const command = program
    .command('evaluate')
    .description("score a model against a data set's masks")
    .argument(...MODEL_ARGUMENT)
    .argument('<data>', 'a folder with images/ and masks/');
  addPredictorOptions(addScanOptions(addDataOptions(command)))
    .addOption(jsonOption())
    .action(score);
}
