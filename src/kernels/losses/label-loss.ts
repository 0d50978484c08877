// Losses between logits and class labels. The sigmoid or softmax is fused in: no probability is stored.
// Both losses are sums over each class's pixels, so one pass over the logits serves either, or both.
import type { Dispatch } from '../../engine/launch.js';
import { defineOperation, type Operation } from '../../engine/operation.js';
import type { Tensor } from '../../engine/tensor.js';
import { warnOfUnknownOptions } from '../../unknown-options.js';
import { acrossChannels } from '../activations.js';
import { expectPixelMap } from '../pixels.js';
import { shader } from '../shader.js';
import { channelWalk } from '../two-stage-sum.js';

export interface CrossEntropyOptions {
  /** Whether the mean is over the pixels that have a label, the default, or over all, ignored ones too. */
  readonly over?: 'labelled' | 'all';
}

/** The weight of each loss; 0 unless given. */
export interface LabelLossOptions extends CrossEntropyOptions {
  readonly weightedMse?: number;
  readonly crossEntropy?: number;
}

type Labelled = { logits: Tensor; labels: Tensor };
/** The params of class-weights.wgsl. */
type Mix = { classes: number; mseWeight: number; crossEntropyWeight: number; fixedCount: number };

/** For each class, over its pixels: the squared error, the cross-entropy, their count, and a zero. */
const ClassErrors = defineOperation<Labelled>({
  name: 'classErrors',
  inputTypes: { labels: 'u8' },
  shape: ({ logits }) => [Math.max(2, logits.shape[1]), 4],
  sumsOverBatch: true,
  gradients: {
    logits: (outputGradient, { inputs }) => ClassErrorsGradient.apply({ ...inputs, outputGradient }),
  },
  launch(node, target) {
    const { logits } = node.inputs;
    const constants = { CLASSES_PER_CHANNEL: logits.shape[1] === 1 ? 2 : 1, SOFTMAX: logits.shape[1] > 1 };
    return channelWalk(shader('losses/class-errors'), node, logits, target, { constants });
  },
});

const ClassErrorsGradient = defineOperation<Labelled & { outputGradient: Tensor }>({
  name: 'classErrorsGradient',
  inputTypes: { labels: 'u8' },
  shape: ({ logits }) => logits.shape,
  launch(node) {
    const dispatch = acrossChannels('losses/class-errors-gradient', node);
    return { ...dispatch, constants: { ...dispatch.constants, SOFTMAX: node.shape[1] > 1 } };
  },
});

function oneThread(name: string, params: Mix): Dispatch {
  return { shader: shader(name), grid: [1], params };
}

const LabelLoss: Operation<{ errors: Tensor }, Mix> = defineOperation({
  name: 'labelLoss',
  shape: () => [1],
  gradients: {
    errors: (outputGradient, { inputs, attributes }) =>
      LabelLossGradient.apply({ ...inputs, outputGradient }, attributes),
  },
  launch: (node) => oneThread('losses/label-loss', node.attributes),
});

const LabelLossGradient: Operation<{ errors: Tensor; outputGradient: Tensor }, Mix> = defineOperation({
  name: 'labelLossGradient',
  shape: ({ errors }) => errors.shape,
  launch: (node) => oneThread('losses/label-loss-gradient', node.attributes),
});

/**
 * A weighted sum of `weightedMse` and `crossEntropy`, at the cost of one. Logits of one channel stand for
 * two classes. `labels` is u8, [images, 1, height, width]; a label that is no class, such as 255, is ignored.
 */
export function labelLoss(logits: Tensor, labels: Tensor, options: LabelLossOptions): Tensor {
  expectPixelMap('labelLoss', 'the labels', labels, logits);
  const errors = ClassErrors.apply({ logits, labels });
  const mix = {
    classes: errors.shape[0],
    mseWeight: options.weightedMse ?? 0,
    crossEntropyWeight: options.crossEntropy ?? 0,
    fixedCount: options.over === 'all' ? labels.size : 0,
  };
  return LabelLoss.apply({ errors }, mix);
}

/** The sum over classes of the mean of (1 - p)^2 over the class's pixels, p being that class's probability. */
export function weightedMse(logits: Tensor, labels: Tensor): Tensor {
  return labelLoss(logits, labels, { weightedMse: 1 });
}

/** The mean of -log p, p being the probability of a pixel's label. It is 0 where no pixel has a label. */
export function crossEntropy(logits: Tensor, labels: Tensor, options: CrossEntropyOptions = {}): Tensor {
  warnOfUnknownOptions('crossEntropy', options, { over: true });
  return labelLoss(logits, labels, { crossEntropy: 1, over: options.over });
}
