import type { Tensor } from '../../engine/tensor.js';
import { probabilities } from '../../kernels/activations.js';
import { crossEntropy, labelLoss } from '../../kernels/losses/label-loss.js';
import { cutMixLabels } from '../../kernels/losses/cut-mix.js';
import { pseudoLabels } from '../../kernels/losses/pseudo-labels.js';
import { segment } from '../../model/net.js';
import type { BestNumbers } from '../best-recipe.js';
import type { Labelled, Objective, Student } from './objective.js';

/** Two views of the same unlabelled crops. Within `boxes`, the strong view shows the next crop. */
export interface Views {
  readonly weak: Tensor;
  readonly strong: Tensor;
  readonly boxes: Tensor;
}

/** The losses of `best`: the labels', and that of a strong view against what the net sees in the weak one. */
export function bestLosses(
  { net, layers, classCount }: Student,
  { images, labels }: Labelled,
  views: Views | undefined,
  numbers: BestNumbers & { weight: number },
): Objective {
  const classify = (x: Tensor): Tensor => segment(net, layers, x, classCount);
  const logits = classify(images);
  const supervised = labelLoss(logits, labels, { weightedMse: 1, crossEntropy: numbers.crossEntropy });
  if (!views) return { logits, supervised, unlabelled: {} };

  const guesses = pseudoLabels(probabilities(classify(views.weak)), numbers.threshold);
  const loss = crossEntropy(classify(views.strong), cutMixLabels(guesses, views.boxes), { over: 'all' });
  return { logits, supervised, unlabelled: { unlabelled: { loss, weight: numbers.weight } } };
}
