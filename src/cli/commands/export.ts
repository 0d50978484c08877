import type { Command } from 'commander';
import { UserError } from '../../errors.js';
import { describeOnnx, exportOnnx } from '../../model/onnx/export.js';
import { writeAtomically } from '../../platform/files.js';
import { loadModel, modelPath } from '../../predict/model-files.js';
import { fileIdentity } from '../../predict/predict-files.js';
import { MODEL_ARGUMENT } from '../model-options.js';
import { jsonOption } from '../options.js';
import { printResult } from '../output.js';

async function exportModel(path: string, { onnx, json }: { onnx: string; json?: boolean }): Promise<void> {
  const model = await loadModel(path);
  if ((await fileIdentity(onnx)) === (await fileIdentity(await modelPath(path)))) {
    throw new UserError(`--onnx ${onnx} would overwrite the model. Choose another name, such as model.onnx.`);
  }
  await writeAtomically(onnx, exportOnnx(model));
  const { classes, scale } = model;
  printResult(json, { version: 1, onnx, classes, scale }, () => `Wrote ${onnx}\n${describeOnnx(model)}`);
}

export function register(program: Command): void {
  program
    .command('export')
    .description('write a model as ONNX, for other runtimes')
    .argument(...MODEL_ARGUMENT)
    .requiredOption('--onnx <file>', 'the file to write')
    .addOption(jsonOption())
    .action(exportModel);
}
