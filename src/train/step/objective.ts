import type { Tensor } from '../../engine/tensor.js';
import { add, multiply, scale } from '../../kernels/arithmetic.js';
import type { Layers } from '../../model/layers.js';
import type { Net } from '../../model/net.js';

/** A scalar. `labels` is u8, [images, 1, height, width], and holds 255 on pixels that must not count. */
export type SupervisedLoss = (logits: Tensor, labels: Tensor) => Tensor;

/** A net with its weights, for so many classes. */
export interface Student {
  readonly net: Net;
  readonly layers: Layers;
  readonly classCount: number;
  /** In place of the recipe's loss on the labels. */
  readonly loss?: SupervisedLoss;
}

export interface Labelled {
  readonly images: Tensor;
  readonly labels: Tensor;
}

export interface WeightedLoss {
  readonly loss: Tensor;
  readonly weight: number;
}

/** What a recipe minimises. */
export interface Objective {
  /** The main decoder's output on the labelled images. */
  readonly logits: Tensor;
  readonly supervised: Tensor;
  /** The losses on unlabelled images, by name. None has the weight 0. */
  readonly unlabelled: Readonly<Record<string, WeightedLoss>>;
  /** Further losses, which no ramp fades in. */
  readonly others?: Readonly<Record<string, WeightedLoss>>;
}

/** The weighted sum of the losses. `ramp`, a scalar, fades in those on unlabelled images. */
export function totalLoss({ supervised, unlabelled, others = {} }: Objective, ramp?: Tensor): Tensor {
  const weighted = (terms: Objective['unlabelled']): Tensor[] =>
    Object.values(terms).map(({ loss, weight }) => scale(loss, weight));
  const steady = add(supervised, ...weighted(others));
  const [first, ...rest] = weighted(unlabelled);
  if (!first) return steady;
  const sum = add(first, ...rest);
  return add(steady, ramp ? multiply(sum, ramp) : sum);
}
