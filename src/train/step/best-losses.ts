import type { Tensor } from '../../engine/tensor.js';
import { probabilities } from '../../kernels/activations.js';
import { scale } from '../../kernels/arithmetic.js';
import { depthLoss } from '../../kernels/losses/depth-loss.js';
import { crossEntropy, labelLoss } from '../../kernels/losses/label-loss.js';
import { cutMixLabels } from '../../kernels/losses/cut-mix.js';
import { pseudoLabels } from '../../kernels/losses/pseudo-labels.js';
import { segment, segmentWithBorders } from '../../model/net.js';
import { cropCounts, type BestNumbers, type FirstBestNumbers } from '../best-recipe.js';
import type { Settings } from '../settings.js';
import type { Labelled, Objective, Student, WeightedLoss } from './objective.js';

/** The losses of `best`. All crops pass through the net together, and each map ignores those of other kinds. */
export function bestLosses(
  { net, layers, classCount, loss }: Student,
  maps: Labelled & Record<'guesses' | 'depths', Tensor>,
  settings: Settings,
  best: BestNumbers,
): Objective {
  const { logits, borders } =
    best.borders > 0
      ? segmentWithBorders(net, layers, maps.images, classCount)
      : { logits: segment(net, layers, maps.images, classCount), borders: undefined };
  const supervised =
    loss?.(logits, maps.labels) ??
    labelLoss(logits, maps.labels, { weightedMse: 1, crossEntropy: best.crossEntropy });

  const counts = cropCounts(settings);
  const unlabelled: Record<string, WeightedLoss> = {};
  const others: Record<string, WeightedLoss> = {};
  if (counts.guessed > 0) {
    unlabelled.unlabelled = {
      loss: labelLoss(logits, maps.guesses, { crossEntropy: counts.all / counts.guessed, over: 'all' }),
      weight: settings.unlabelledWeight,
    };
  }
  if (borders) {
    const mean = scale(depthLoss(borders, maps.depths), 1 / (counts.labelled * settings.crop ** 2));
    others.borders = { loss: mean, weight: best.borders };
  }
  return { logits, supervised, unlabelled, others };
}

/** Two views of the same unlabelled crops. Within `boxes`, the strong view shows the next crop. */
export interface Views {
  readonly weak: Tensor;
  readonly strong: Tensor;
  readonly boxes: Tensor;
}

/** `best` in runs of version 1: the labels' loss, and a strong view's against what the net sees in the weak one. */
export function firstBestLosses(
  { net, layers, classCount }: Student,
  { images, labels }: Labelled,
  views: Views | undefined,
  numbers: FirstBestNumbers & { weight: number },
): Objective {
  const classify = (x: Tensor): Tensor => segment(net, layers, x, classCount);
  const logits = classify(images);
  const supervised = labelLoss(logits, labels, { weightedMse: 1, crossEntropy: numbers.crossEntropy });
  if (!views) return { logits, supervised, unlabelled: {} };

  const guesses = pseudoLabels(probabilities(classify(views.weak)), numbers.threshold);
  const loss = crossEntropy(classify(views.strong), cutMixLabels(guesses, views.boxes), { over: 'all' });
  return { logits, supervised, unlabelled: { unlabelled: { loss, weight: numbers.weight } } };
}
