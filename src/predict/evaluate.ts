import type { Dataset, LabelledItem } from '../data/dataset.js';
import { IGNORE, type LabelMap, type OnProgress, type RgbImage } from '../data/types.js';
import { UserError } from '../errors.js';
import { compareGrains, poolGrainScores, type GrainComparison } from '../measure/grain-scores.js';
import { warnOfUnknownOptions } from '../unknown-options.js';
import { Confusion, type Metrics } from './metrics.js';
import type { Predictor } from './predictor.js';
import { predictScan, type ScanOptions } from './scan.js';

export interface EvaluatedImage {
  readonly item: LabelledItem;
  readonly image: RgbImage;
  readonly truth: LabelMap;
  readonly predicted: LabelMap;
  /** The factor by which the image was resized, and why. */
  readonly scale: number;
  readonly scaleSource: string;
  readonly warnings: readonly string[];
}

export interface EvaluateOptions extends ScanOptions {
  /** Counts images. */
  readonly onProgress?: OnProgress;
  /** Sees each image with its prediction, and is awaited. */
  readonly onImage?: (evaluated: EvaluatedImage) => unknown;
  readonly signal?: AbortSignal;
}

/** In percent, over the images whose masks tell grains apart. Null where there is no grain to score. */
export interface GrainMetrics {
  grainF1: number | null;
  /** The mean and the median over the images of D50's absolute error. */
  d50Error: number | null;
  medianD50Error: number | null;
  numberedImages: number;
}

export type Evaluation = Metrics & Partial<GrainMetrics>;

function grainMetrics(images: readonly GrainComparison[]): GrainMetrics {
  const { f1, d50Error, medianD50Error } = poolGrainScores(images);
  const percent = (share: number | null): number | null => (share === null ? null : 100 * share);
  return {
    grainF1: percent(f1),
    d50Error: percent(d50Error),
    medianD50Error: percent(medianD50Error),
    numberedImages: images.length,
  };
}

/** Scores the masks that `predict` gives against a data set's, at the images' own size. */
export async function evaluate(
  predictor: Predictor,
  dataset: Dataset,
  options: EvaluateOptions = {},
): Promise<Evaluation> {
  warnOfUnknownOptions('evaluate', options, {
    mmPerPx: true,
    scale: true,
    findSpecimen: true,
    onProgress: true,
    onImage: true,
    signal: true,
  });
  const { mmPerPx, findSpecimen, onProgress, onImage, signal } = options;
  const { classes } = predictor.model;
  if (JSON.stringify(dataset.classes) !== JSON.stringify(classes)) {
    throw new UserError(
      `${dataset.folder} has the classes ${dataset.classes.join(', ')}, but the model has ${classes.join(', ')}. Open it with the model's as modelClasses.`,
    );
  }
  const confusion = new Confusion(classes);
  const comparisons: GrainComparison[] = [];
  for (const [index, item] of dataset.labelled.entries()) {
    const [image, truth] = await Promise.all([dataset.readImage(item), dataset.readLabels(item)]);
    const outlined = await dataset.readGrains?.(item);
    const request = { mmPerPx, scale: options.scale, findSpecimen, grains: outlined !== undefined, signal };
    const {
      labels: predicted,
      grains,
      scale,
      scaleSource,
      warnings,
    } = await predictScan(predictor, item.image, image, request);
    confusion.add(truth, predicted);
    if (grains && outlined) {
      const isIgnored = (at: number): boolean => truth.data[at] === IGNORE;
      comparisons.push(compareGrains(grains, { ...outlined, labels: outlined.data }, isIgnored));
    }
    await onImage?.({ item, image, truth, predicted, scale, scaleSource, warnings });
    onProgress?.(index + 1, dataset.labelled.length);
  }
  const metrics = confusion.metrics();
  if (metrics.pixels === 0) {
    throw new UserError(
      `${dataset.folder} has no labelled pixel to score. Check its masks with \`rsnet check\`.`,
    );
  }
  return comparisons.length > 0 ? { ...metrics, ...grainMetrics(comparisons) } : metrics;
}
