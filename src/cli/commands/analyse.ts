import type { Command } from 'commander';
import { listImages } from '../../data/list-files.js';
import { loadModel, modelPath } from '../../predict/model-files.js';
import { analyseFiles, type AnalyseFilesOptions } from '../../lab/analyse-files.js';
import { addImageOptions, outlinesOption } from '../data-options.js';
import { addLabOptions, runLab } from '../lab-options.js';
import {
  addPredictorOptions,
  MODEL_ARGUMENT,
  scaleOption,
  withPredictor,
  type PredictorFlags,
} from '../model-options.js';

type Flags = AnalyseFilesOptions & PredictorFlags & { json?: boolean };

export function register(program: Command): void {
  const command = program
    .command('analyse')
    .description('segment scans with a model, and write the lab report on each')
    .argument(...MODEL_ARGUMENT)
    .argument('<image...>', 'scans, or folders of them')
    .addOption(outlinesOption());
  addLabOptions(command)
    .optionsGroup('Specimen:')
    .option('--no-find-specimen', 'take the whole scan for the specimen, whatever lid it shows')
    .optionsGroup('Predicting:')
    .addOption(scaleOption());
  addPredictorOptions(command);
  addImageOptions(command);
  command.action(async (modelOrRun: string, images: string[], { json, adapter, tile, ...flags }: Flags) => {
    const modelFile = await modelPath(modelOrRun);
    const model = await loadModel(modelFile);
    // A wrong path is reported before the device takes its time to open.
    await listImages(images);
    await runLab(json, (options) =>
      withPredictor(model, { adapter, tile }, (predictor) =>
        analyseFiles(predictor, images, { ...flags, ...options, modelFile }),
      ),
    );
  });
}
