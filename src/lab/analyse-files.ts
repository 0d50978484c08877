import { join } from 'node:path';
import { readImage } from '../data/read-image.js';
import { writeMask } from '../data/write.js';
import { OptionError } from '../measure/caller.js';
import type { Model } from '../model/model.js';
import { makeFolder } from '../platform/files.js';
import { STARTER } from '../predict/model-files.js';
import { fileIdentity } from '../predict/predict-files.js';
import type { Predictor } from '../predict/predictor.js';
import type { Summary } from '../report/lab/result.js';
import { warnOfUnknownOptions, type KnownOptions } from '../unknown-options.js';
import { reportOnEach } from './batch.js';
import { companionsIn, describeInput, ownPixelSize, pixelsOf, readSpecimen } from './inputs.js';
import { LAB_OPTIONS, type CoreOptions, type LabOptions } from './options.js';
import { classToMeasure, type Core } from './write-report.js';

export interface AnalyseFilesOptions extends LabOptions {
  /** With false, a scan without crop, outline or specimen mask stays whole, whatever lid it shows. */
  findSpecimen?: boolean;
  /** The file that the predictor's model came from, for the report's record of its inputs. */
  modelFile?: string;
  /** The bits in use in scans of more than 8. The default is the model's. */
  imageBits?: number;
}

const OPTIONS: KnownOptions<AnalyseFilesOptions> = {
  ...LAB_OPTIONS,
  findSpecimen: true,
  modelFile: true,
  imageBits: true,
};

const FIRST_GUESS =
  'This is a first guess by the starter, which has seen drawn grains only. Check the overlay, and train on a few strokes before you rely on the figures.';

function describeModel({ net, recipe, scale, classes }: Model): string {
  const parts = [`${net.name} of width ${net.width}`, recipe && `recipe ${recipe}`, `scale ${scale}`];
  return `${parts.filter(Boolean).join(', ')}; classes: ${classes.join(', ')}`;
}

async function refuseToReplace(inputs: (string | undefined)[], outputs: string[]): Promise<void> {
  const kept = await Promise.all(inputs.map((input) => input && fileIdentity(input)));
  for (const output of outputs) {
    const identity = await fileIdentity(output);
    if (identity === undefined || !kept.includes(identity)) continue;
    throw new OptionError(
      (nameOf) => `The results would replace ${output}. Choose another ${nameOf('out')}.`,
    );
  }
}

async function segmentScan(
  predictor: Predictor,
  { file, specimenFile }: { file: string; specimenFile?: string },
  options: CoreOptions & Pick<AnalyseFilesOptions, 'imageBits'>,
): Promise<Core> {
  const { model } = predictor;
  const { out, signal, imageBits = model.imageBits } = options;
  // Predicting is slow, so whatever can be wrong is found first.
  const [maskFile, grainsFile, foundFile] = ['mask', 'grains', 'specimen'].map((name) =>
    join(out, `${name}.png`),
  );
  await refuseToReplace([file], [maskFile, grainsFile, foundFile]);
  await refuseToReplace([specimenFile], [maskFile, grainsFile]);
  const ownSize = await ownPixelSize([file], options);
  const scan = await readImage(file, { imageBits });
  const { specimen, origin, inputs } = await readSpecimen(scan, options, { scanFile: file, specimenFile });
  await makeFolder(out);

  const { labels } = await predictor.predict(scan, {
    signal,
    onProgress: (done, total) => options.onProgress?.('predicting', done, total),
  });
  // On a software adapter the tiles' buffers are main memory, which measuring a large scan needs.
  predictor.destroy();
  await writeMask(maskFile, labels, model.classes);
  const firstGuess = model.recipe === STARTER;
  return {
    file,
    mask: labels,
    classNames: model.classes,
    scan,
    specimen,
    origin,
    ownSize,
    firstGuess,
    inputs: [await describeInput('scan', file, pixelsOf(scan)), ...inputs],
    warnings: firstGuess ? [FIRST_GUESS] : [],
  };
}

/** Segments scans, given as files or folders, and writes their masks and reports into `options.out`. */
export async function analyseFiles(
  predictor: Predictor,
  paths: readonly string[],
  options: AnalyseFilesOptions,
): Promise<Summary> {
  warnOfUnknownOptions('analyseFiles', options, OPTIONS);
  const { model } = predictor;
  const { modelFile, imageBits } = options;
  classToMeasure(model.classes, options);
  const specimenOf = await companionsIn(options.specimen, 'specimen');
  const modelInputs =
    modelFile === undefined ? [] : [await describeInput('model', modelFile, describeModel(model))];

  return reportOnEach(paths, options, async (file, own) => {
    const core = await segmentScan(
      predictor,
      { file, specimenFile: specimenOf(file) },
      { ...own, imageBits },
    );
    return { ...core, inputs: [...core.inputs, ...modelInputs] };
  });
}
