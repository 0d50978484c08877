import type { Dataset, LabelledItem } from '../data/dataset.js';
import type { LabelMap, OnProgress, RgbImage } from '../data/types.js';
import { UserError } from '../errors.js';
import { Confusion, type Metrics } from './metrics.js';
import type { Predictor } from './predictor.js';

export interface EvaluatedImage {
  readonly item: LabelledItem;
  readonly image: RgbImage;
  readonly truth: LabelMap;
  readonly predicted: LabelMap;
}

export interface EvaluateOptions {
  /** Counts images. */
  readonly onProgress?: OnProgress;
  /** Sees each image with its prediction, and is awaited. */
  readonly onImage?: (evaluated: EvaluatedImage) => unknown;
  readonly signal?: AbortSignal;
}

/** Scores the masks that `predict` gives against a data set's, at the images' own size. */
export async function evaluate(
  predictor: Predictor,
  dataset: Dataset,
  { onProgress, onImage, signal }: EvaluateOptions = {},
): Promise<Metrics> {
  const { classes } = predictor.model;
  if (JSON.stringify(dataset.classes) !== JSON.stringify(classes)) {
    throw new UserError(
      `${dataset.folder} has the classes ${dataset.classes.join(', ')}, but the model has ${classes.join(', ')}. Open it with the model's as modelClasses.`,
    );
  }
  const confusion = new Confusion(classes);
  for (const [index, item] of dataset.labelled.entries()) {
    const [image, truth] = await Promise.all([dataset.readImage(item), dataset.readLabels(item)]);
    const { labels: predicted } = await predictor.predict(image, { signal });
    confusion.add(truth, predicted);
    await onImage?.({ item, image, truth, predicted });
    onProgress?.(index + 1, dataset.labelled.length);
  }
  const metrics = confusion.metrics();
  if (metrics.pixels === 0) {
    throw new UserError(
      `${dataset.folder} has no labelled pixel to score. Check its masks with \`rsnet check\`.`,
    );
  }
  return metrics;
}
