import type { Tensor } from '../../engine/tensor.js';
import { add, multiply, scale } from '../../kernels/arithmetic.js';
import type { Layers } from '../../model/layers.js';
import type { Net } from '../../model/net.js';

/** A net with its weights, for so many classes. */
export interface Student {
  readonly net: Net;
  readonly layers: Layers;
  readonly classCount: number;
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
}

/** The supervised loss plus the weighted others, which `ramp`, a scalar, fades in. */
export function totalLoss({ supervised, unlabelled }: Objective, ramp?: Tensor): Tensor {
  const [first, ...others] = Object.values(unlabelled).map(({ loss, weight }) => scale(loss, weight));
  if (!first) return supervised;
  const sum = add(first, ...others);
  return add(supervised, ramp ? multiply(sum, ramp) : sum);
}
