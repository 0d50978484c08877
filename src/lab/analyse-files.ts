import { basename, join, resolve } from 'node:path';
import { readImage } from '../data/read-image.js';
import { writeMask } from '../data/write.js';
import { UserError } from '../errors.js';
import { checkCrop } from '../measure/section.js';
import type { Model } from '../model/model.js';
import { makeFolder } from '../platform/files.js';
import type { Predictor } from '../predict/predictor.js';
import { reportOnEach } from './batch.js';
import { companionsIn, describeInput, ownDpiOf, pixelsOf, readSpecimen } from './inputs.js';
import type { LabOptions } from './options.js';
import type { Summary } from '../report/lab/result.js';
import { classToMeasure } from './write-report.js';

export interface AnalyseFilesOptions extends LabOptions {
  /** The file that the predictor's model came from, for the report's record of its inputs. */
  modelFile?: string;
  /** The bits in use in scans of more than 8. The default is the model's. */
  imageBits?: number;
}

function describeModel({ net, recipe, scale, classes }: Model): string {
  const parts = [`${net.name} of width ${net.width}`, recipe && `recipe ${recipe}`, `scale ${scale}`];
  return `${parts.filter(Boolean).join(', ')}; classes: ${classes.join(', ')}`;
}

/** Segments scans, given as files or folders, and writes their masks and reports into `options.out`. */
export async function analyseFiles(
  predictor: Predictor,
  paths: string[],
  options: AnalyseFilesOptions,
): Promise<Summary> {
  const { model } = predictor;
  const { modelFile, imageBits = model.imageBits } = options;
  classToMeasure(model.classes, options.class);
  const specimenOf = await companionsIn(options.specimen, '--specimen');
  const modelInputs =
    modelFile === undefined ? [] : [await describeInput('model', modelFile, describeModel(model))];

  return reportOnEach(paths, options, async (file, folder) => {
    // Predicting is slow, so whatever can be wrong is found first.
    const specimenFile = specimenOf(file);
    const maskFile = join(folder, 'mask.png');
    if ([file, specimenFile].some((input) => input !== undefined && resolve(input) === resolve(maskFile))) {
      throw new UserError(`The predicted mask would replace ${maskFile}. Choose another --out.`);
    }
    const ownDpi = await ownDpiOf([file], options);
    const scan = await readImage(file, { imageBits });
    if (options.crop) checkCrop(options.crop, scan);
    const { specimen, inputs } = await readSpecimen(scan, { scanFile: file, specimenFile });
    await makeFolder(folder);

    const { labels: mask } = await predictor.predict(scan, {
      onProgress: (done, total) =>
        options.onProgress?.({ name: basename(file), stage: 'predicting', done, total }),
    });
    // On a software adapter the tiles' buffers are main memory, which measuring a large scan needs.
    predictor.destroy();
    await writeMask(maskFile, mask, model.classes);
    const allInputs = [await describeInput('scan', file, pixelsOf(scan)), ...inputs, ...modelInputs];
    return { file, mask, classNames: model.classes, scan, specimen, ownDpi, inputs: allInputs, warnings: [] };
  });
}
