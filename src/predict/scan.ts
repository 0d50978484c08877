// What `predict` and `evaluate` do with each image file, so that one scores the masks that the other writes.
import { readPixelSize } from '../data/resolution.js';
import type { RgbImage } from '../data/types.js';
import { UserError } from '../errors.js';
import { numberGrains } from '../measure/grains.js';
import type { GrainMap } from '../measure/watershed.js';
import type { Model } from '../model/model.js';
import type { Prediction, PredictOptions, Predictor } from './predictor.js';
import { isStarter, usesPixelSize, type ScaleOptions } from './scale.js';

export interface ScanOptions extends ScaleOptions {
  /** `false` keeps each image whole, whatever lid it shows. */
  readonly findSpecimen?: boolean;
}

export interface ScanPrediction extends Prediction {
  readonly grains?: GrainMap;
  /** Sentences that name no file, so that those of many files can be told at once. */
  readonly warnings: string[];
}

type ScanRequest = ScanOptions &
  Pick<PredictOptions, 'probabilities' | 'onProgress' | 'signal'> & { grains?: boolean };

/** An image that has to be enlarged by more than this lacks detail that the model relies on. */
const MOST_ENLARGEMENT = 1.5;

export function scaleWarnings(model: Model, used: number, { mmPerPx, scale }: ScaleOptions): string[] {
  if (scale !== undefined || model.mmPerPx === undefined || isStarter(model)) return [];
  if (mmPerPx === undefined) {
    const assumed = Number((model.mmPerPx * model.scale).toPrecision(3));
    return [
      `The pixel size is unknown, and is taken for ${assumed} mm as in training. Give --mm-per-px or --dpi.`,
    ];
  }
  if (used <= MOST_ENLARGEMENT * Math.max(1, model.scale)) return [];
  return [
    'The pixels are much coarser than those that the model learnt from. Check the pixel size, or scan more finely.',
  ];
}

function findingWarnings({ familiarity, specimen }: Prediction): string[] {
  const warnings: string[] = [];
  if (familiarity?.unfamiliar) {
    warnings.push(
      'The material is unfamiliar to the model, so the mask may be far off. Label some of it, and train again.',
    );
  }
  if (specimen?.others) {
    warnings.push(
      'Several things lie on the lid, and only the largest is predicted. Scan each alone, or give --no-find-specimen.',
    );
  }
  return warnings;
}

/** `image` was read from `path`, which may state its pixel size. */
export async function predictScan(
  predictor: Predictor,
  path: string,
  image: RgbImage,
  { findSpecimen = true, grains = false, ...options }: ScanRequest,
): Promise<ScanPrediction> {
  const { model } = predictor;
  const isSettled = options.mmPerPx !== undefined || options.scale !== undefined || !usesPixelSize(model);
  const own = isSettled ? undefined : await readPixelSize(path);
  const request = { ...options, mmPerPx: options.mmPerPx ?? own?.mmPerPx };
  const prediction = await predictor
    .predict(image, { ...request, specimen: findSpecimen ? undefined : false, depth: grains })
    .catch((error) =>
      Promise.reject(error instanceof UserError ? new UserError(`${path}: ${error.message}`) : error),
    );
  const { labels, depth, scale, scaleSource } = prediction;
  return {
    ...prediction,
    scaleSource: own ? `${scaleSource}; the pixel size is ${own.source}` : scaleSource,
    grains: grains ? numberGrains({ ...labels, depth, depthScale: scale }) : undefined,
    warnings: [...scaleWarnings(model, scale, request), ...findingWarnings(prediction)],
  };
}
