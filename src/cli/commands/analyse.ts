import type { Command } from 'commander';
import { listImages } from '../../data/list-files.js';
import { loadModel, modelPath } from '../../predict/model-files.js';
import { analyseFiles } from '../../lab/analyse-files.js';
import { addImageOptions } from '../data-options.js';
import { addLabOptions, runLab, type LabFlags } from '../lab-options.js';
import { addPredictorOptions, MODEL_ARGUMENT, withPredictor } from '../model-options.js';

type Flags = LabFlags & { imageBits?: number } & Parameters<typeof withPredictor>[1];

export function register(program: Command): void {
  const command = program
    .command('analyse')
    .description('segment scans with a model, and write the lab report on each')
    .argument(...MODEL_ARGUMENT)
    .argument('<image...>', 'scans, or folders of them');
  addLabOptions(command).optionsGroup('Predicting:');
  addPredictorOptions(command);
  addImageOptions(command);
  command.action(async (modelOrRun: string, images: string[], flags: Flags) => {
    const modelFile = await modelPath(modelOrRun);
    const model = await loadModel(modelFile);
    // A wrong path is reported before the device takes its time to open.
    await listImages(images);
    await runLab(flags, (onProgress) =>
      withPredictor(model, flags, (predictor) =>
        analyseFiles(predictor, images, { ...flags, modelFile, onProgress }),
      ),
    );
  });
}
