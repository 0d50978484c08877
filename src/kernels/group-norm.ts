import { formatShape, type Tensor } from '../engine/tensor.js';
import { warnOfUnknownOptions } from '../unknown-options.js';
import { add, divide, multiply, subtract } from './arithmetic.js';
import { reshape } from './copy.js';
import { sqrt } from './functions.js';
import { expand, mean } from './reduce.js';
import { expectShape } from './shapes.js';

/** PyTorch's default. */
const EPSILON = 1e-5;

export interface GroupNormOptions {
  /** Into how many groups of neighbours the channels fall. */
  readonly groups: number;
}

/**
 * Brings each group of channels of each image to mean 0 and variance 1, then scales each channel by
 * `weight` and shifts it by `bias`. `x` is [images, channels, ...].
 */
export function groupNorm(x: Tensor, weight: Tensor, bias: Tensor, options: GroupNormOptions): Tensor {
  warnOfUnknownOptions('groupNorm', options, { groups: true });
  const groups = options?.groups;
  const [images, channels, ...plane] = x.shape;
  if (!Number.isInteger(groups) || groups < 1 || channels % groups !== 0) {
    throw new Error(`groupNorm: the channels of ${formatShape(x.shape)} do not fall into ${groups} groups`);
  }
  expectShape('groupNorm', 'the weight', weight, [channels]);
  expectShape('groupNorm', 'the bias', bias, [channels]);

  // All that is as large as x keeps its shape, so that it fuses with the operations around it.
  const perChannel = [channels, ...plane.map(() => 1)];
  const groupMean = (values: Tensor): Tensor => {
    const axes = plane.map((_, index) => 2 + index);
    const means = reshape(axes.length > 0 ? mean(values, { axes }) : values, [images, groups, -1]);
    return reshape(expand(mean(means, { axes: 2, keepDims: true }), means), [images, ...perChannel]);
  };
  const centred = subtract(x, groupMean(x));
  const deviation = sqrt(add(groupMean(multiply(centred, centred)), EPSILON));
  return add(multiply(centred, divide(reshape(weight, perChannel), deviation)), reshape(bias, perChannel));
}
