import { join } from 'node:path';
import { fromPixels } from '../data/decode.js';
import { listImages, stemOf } from '../data/list-files.js';
import { outlinePath, writeOutlines, type OutlineFormat } from '../data/outlines/write-outlines.js';
import type { Point } from '../data/polygon.js';
import { readImage } from '../data/read-image.js';
import { findSpecimen } from '../data/specimen.js';
import type { RgbImage } from '../data/types.js';
import { counted } from '../data/wording.js';
import { writeGrains, writeMask } from '../data/write.js';
import { asInCode, OptionError } from '../measure/caller.js';
import { inMaskFrame } from '../measure/grains.js';
import { pixelSizeBefore, type Layout } from '../measure/measure.js';
import type { Model } from '../model/model.js';
import { makeFolder } from '../platform/files.js';
import { fileIdentity } from '../predict/predict-files.js';
import type { Prediction, Predictor } from '../predict/predictor.js';
import { isStarter, usesPixelSize } from '../predict/scale.js';
import { scaleWarnings } from '../predict/scan.js';
import type { Summary } from '../report/lab/result.js';
import { warnOfUnknownOptions, type KnownOptions } from '../unknown-options.js';
import { reportOnEach } from './batch.js';
import { companionsIn, describeInput, ownPixelSize, pixelsOf, readSpecimen } from './inputs.js';
import { LAB_OPTIONS, type CoreOptions, type LabOptions } from './options.js';
import { classToMeasure, type Core } from './write-report.js';

export interface AnalyseFilesOptions extends LabOptions {
  /** With false, a scan without crop, outline or specimen mask stays whole, whatever lid it shows. */
  findSpecimen?: boolean;
  /** Resizes scans by this factor for the net, whatever the model and the pixel size say. */
  scale?: number;
  /** Also writes the outlines of the counted grains in these formats. */
  outlines?: readonly OutlineFormat[];
  /** The file that the predictor's model came from, for the report's record of its inputs. */
  modelFile?: string;
  /** The bits in use in scans of more than 8. The default is the model's. */
  imageBits?: number;
}

const OPTIONS: KnownOptions<AnalyseFilesOptions> = {
  ...LAB_OPTIONS,
  findSpecimen: true,
  scale: true,
  outlines: true,
  modelFile: true,
  imageBits: true,
};

/** In pixels. Beside predicting so many, binding the net anew costs nothing. */
const LARGE_SCAN = 16e6;

function modelWarnings(
  model: Model,
  { scale, familiarity }: Prediction,
  asked: { mmPerPx: number; scale?: number },
): string[] {
  const warnings = [
    isStarter(model) &&
      'This is a first guess by the starter, which has seen drawn grains only. Check the overlay, and train on a few strokes before you rely on the figures.',
    familiarity?.unfamiliar === true &&
      'The model does not know this material, so every figure may be wrong. Paint a few strokes on this scan, and train again.',
    !usesPixelSize(model) &&
      asked.scale === undefined &&
      'The model does not know the pixel size that it was trained at. The figures hold only if this scan has the same.',
  ];
  return [...warnings.filter((warning) => warning !== false), ...scaleWarnings(model, scale, asked)];
}

function describeModel({ net, recipe, classes }: Model): string {
  const parts = [`${net.name} of width ${net.width}`, recipe && `recipe ${recipe}`];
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

type Framed = Pick<Core, 'specimen' | 'origin' | 'warnings'>;

/** Looks for the specimen where nothing says where it is. */
async function frameScan(
  scan: RgbImage,
  given: Omit<Framed, 'warnings'>,
  options: CoreOptions,
): Promise<Framed> {
  const { crop, nameOf = asInCode } = options;
  const asGiven = { ...given, warnings: [] };
  if (options.findSpecimen === false) return asGiven;
  if (crop && options.specimen === undefined && !options.outline) {
    const found = await findSpecimen({
      ...crop,
      data: await fromPixels(scan, 3).extract(crop).raw().toBuffer(),
    });
    if (!found || found.share > 0.98) return asGiven;
    const lid = `${(100 * (1 - found.share)).toFixed(0)}% of the crop looks like a ${found.lid} lid, and counts as concrete.`;
    return { ...given, warnings: [`${lid} Without ${nameOf('crop')} the specimen is looked for.`] };
  }
  const found = given.specimen ? undefined : await findSpecimen(scan);
  if (!found) return asGiven;
  const outline = found.outline.map(([x, y]): Point => [Number(x.toFixed(1)), Number(y.toFixed(1))]);
  const others = `The lid holds ${counted(found.others + 1, 'large thing')}, and only the largest was measured. Choose another with ${nameOf('crop')}.`;
  return {
    specimen: found.mask,
    origin: { source: 'found', lid: found.lid, outline },
    warnings: found.others > 0 ? [others] : [],
  };
}

async function segmentScan(
  predictor: Predictor,
  { file, specimenFile }: { file: string; specimenFile?: string },
  options: CoreOptions<AnalyseFilesOptions>,
): Promise<Core> {
  const { model } = predictor;
  const { out, signal, outlines = [], imageBits = model.imageBits } = options;
  // Predicting is slow, so whatever can be wrong is found first.
  const [maskFile, grainsFile, foundFile] = ['mask', 'grains', 'specimen'].map((name) =>
    join(out, `${name}.png`),
  );
  await refuseToReplace([file], [maskFile, grainsFile, foundFile]);
  await refuseToReplace([specimenFile], [maskFile, grainsFile]);
  const ownSize = await ownPixelSize([file], options);
  const scan = await readImage(file, { imageBits });
  const { inputs, ...given } = await readSpecimen(scan, options, { scanFile: file, specimenFile });
  const { specimen, origin, warnings } = await frameScan(scan, given, options);
  const mmPerPx = ownSize?.mmPerPx ?? pixelSizeBefore(scan, { ...options, specimen });
  await makeFolder(out);

  const asked = { mmPerPx, scale: options.scale };
  const prediction = await predictor.predict(scan, {
    ...asked,
    specimen: specimen ?? false,
    depth: true,
    signal,
    onProgress: (done, total) => options.onProgress?.('predicting', done, total),
  });
  // On a software adapter the tiles' buffers are main memory, which measuring a large scan needs.
  if (scan.width * scan.height > LARGE_SCAN) predictor.destroy();
  const { labels, depth, scale, scaleSource, familiarity } = prediction;
  await writeMask(maskFile, labels, model.classes);
  if (origin.source === 'found') await writeMask(foundFile, { ...labels, data: specimen! });

  async function writeNumbers(layout: Layout): Promise<void> {
    const grains = inMaskFrame(layout, scan);
    if (depth && layout.map.count < 2 ** 16) await writeGrains(grainsFile, grains);
    for (const format of outlines) {
      const outlined = { grains, labels, classes: model.classes, image: file };
      await writeOutlines(outlinePath(join(out, stemOf(file)), format), format, outlined);
    }
  }

  const detail = `${pixelsOf(scan)}; the net saw it at scale ${Number(scale.toPrecision(3))}, ${scaleSource}`;
  return {
    file,
    mask: { ...labels, depth, depthScale: scale },
    classNames: model.classes,
    scan,
    specimen,
    origin,
    ownSize,
    familiarity: familiarity ?? undefined,
    firstGuess: isStarter(model),
    inputs: [await describeInput('scan', file, detail), ...inputs],
    warnings: [...modelWarnings(model, prediction, asked), ...warnings],
    writeGrains: depth || outlines.length > 0 ? writeNumbers : undefined,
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
  const { modelFile } = options;
  classToMeasure(model.classes, options);
  const specimenOf = await companionsIn(options.specimen, 'specimen');
  const modelInputs =
    modelFile === undefined ? [] : [await describeInput('model', modelFile, describeModel(model))];

  return reportOnEach(paths, options, listImages, async ({ path: file }, own) => {
    const core = await segmentScan(predictor, { file, specimenFile: specimenOf(file) }, own);
    return { ...core, inputs: [...core.inputs, ...modelInputs] };
  });
}
