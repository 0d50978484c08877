import type { Command } from 'commander';
import { openDataset } from '../../data/dataset.js';
import type { ReadOptions } from '../../data/types.js';
import { counted } from '../../data/wording.js';
import { evaluate } from '../../predict/evaluate.js';
import { occurs, type Metrics } from '../../predict/metrics.js';
import { loadModel } from '../../predict/model-files.js';
import { addDataOptions, readOptionsOf } from '../data-options.js';
import { addPredictorOptions, MODEL_ARGUMENT, withPredictor, type PredictorFlags } from '../model-options.js';
import { jsonOption } from '../options.js';
import { formatTable, printResult, warn } from '../output.js';
import { Progress } from '../progress.js';

type Flags = ReadOptions & PredictorFlags & { json?: boolean };

function describe({ overallAccuracy, meanF1, classes }: Metrics, images: number): string {
  const rows = classes.map((scores) => [
    scores.name,
    ...[scores.recall, scores.precision, scores.f1].map((value) => (occurs(scores) ? value.toFixed(1) : '-')),
  ]);
  return [
    formatTable(['class', 'recall %', 'precision %', 'F1 %'], rows),
    '',
    `Overall accuracy ${overallAccuracy.toFixed(1)}%, mean F1 ${meanF1.toFixed(1)}%, on ${counted(images, 'image')}.`,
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

  const progress = new Progress('image');
  const metrics = await withPredictor(model, flags, (predictor) =>
    evaluate(predictor, dataset, { onProgress: (done, total) => progress.update(done, total) }),
  ).finally(() => progress.stop());
  const images = dataset.labelled.length;
  printResult(flags.json, { version: 1, ...metrics, images }, () => describe(metrics, images));
}

export function register(program: Command): void {
  const command = program
    .command('evaluate')
    .description("score a model against a data set's masks")
    .argument(...MODEL_ARGUMENT)
    .argument('<data>', 'a folder with images/ and masks/');
  addPredictorOptions(addDataOptions(command)).addOption(jsonOption()).action(score);
}
