// Rules for depthwise convolutions, whose kernels do little arithmetic for what they load.
import type { FusionRule } from '../../engine/fusion.js';
import type { Tensor } from '../../engine/tensor.js';
import { AffineGradient } from '../batch-norm-gradients.js';
import { Conv, SeparableConv } from '../conv/conv.js';
import { Depthwise, DepthwiseGradients, DepthwiseWeightGradient } from '../depthwise.js';
import { epilogueSteps, hasEpilogueSteps } from '../epilogue.js';
import { SideSum } from '../side-outputs.js';
import { isKind } from './extend.js';

/** What one tile of a separable convolution holds. */
const MOST_CHANNELS = 16;

export const depthwiseIntoPointwise: FusionRule = {
  name: 'depthwise-into-pointwise',
  description: 'A 1x1 convolution computes the depthwise one before it, where no gradient needs that map.',
  rewrite(tensor, { usedOnce, decline }) {
    if (!Conv.made(tensor) || tensor.inputs.weight.shape[2] !== 1) return undefined;
    const filtered = tensor.inputs.x;
    if (!Depthwise.made(filtered) || filtered.attributes.flipped || !usedOnce(filtered)) return undefined;
    if (hasEpilogueSteps(filtered)) return decline('other steps lie between the two');
    if (tensor.shape[1] > MOST_CHANNELS) return decline('each tile of output channels would filter again');
    const { x, weight: depthwiseWeight } = filtered.inputs;
    return SeparableConv.apply({ ...tensor.inputs, x, depthwiseWeight }, tensor.attributes);
  },
};

/** The sums of a batch norm before a depthwise convolution, which the kernel of its gradients leaves. */
function affineSums(tensor: Tensor): Tensor | undefined {
  if (!isKind(AffineGradient, tensor) || tensor.attributes.through !== 'relu') return undefined;
  const { outputGradient: batch, x, moments, affine } = tensor.inputs;
  if (!DepthwiseGradients.made(batch) || batch.inputs.x !== x) return undefined;
  const { norms } = batch.inputs;
  if (norms?.inputs.moments !== moments || norms.inputs.affine !== affine) return undefined;
  return SideSum.apply({ batch }, { name: 'affine', shape: tensor.shape });
}

/** The one kernel for the two gradients of a depthwise convolution, if that is what these are. */
function joined(ofInput: Tensor, ofWeight: Tensor): Tensor | undefined {
  if (!Depthwise.made(ofInput) || !ofInput.attributes.flipped || !isKind(DepthwiseWeightGradient, ofWeight))
    return undefined;
  const { x, norms, outputGradient } = ofWeight.inputs;
  const { mask } = (ofInput as Tensor).inputs;
  if (ofInput.inputs.x !== outputGradient) return undefined;
  if (epilogueSteps(ofInput).some((step) => step !== 'mask' || mask !== x || norms)) return undefined;
  const inputs = { x, norms, moments: norms?.inputs.moments, outputGradient, weight: ofInput.inputs.weight };
  return DepthwiseGradients.apply(inputs, { rectified: !!mask });
}

function weightSums(batch: Tensor | undefined): Tensor | undefined {
  return batch && SideSum.apply({ batch }, { name: 'weight', shape: batch.inputs.weight!.shape });
}

export const joinDepthwiseGradients: FusionRule = {
  name: 'join-depthwise-gradients',
  description:
    'Backward: one kernel computes both gradients of a depthwise convolution, and the sums of a batch norm before it.',
  rewrite(tensor: Tensor, { readersOf, rewriteAhead }) {
    // Either gradient may come first.
    const isOfWeight = isKind(DepthwiseWeightGradient, tensor);
    if (!isOfWeight && !Depthwise.made(tensor)) return affineSums(tensor);
    for (const reader of readersOf(tensor.inputs.outputGradient ?? tensor.inputs.x!)) {
      const other = rewriteAhead(reader, (copy) =>
        isOfWeight ? joined(copy, tensor) : weightSums(joined(tensor, copy)),
      );
      if (other) return isOfWeight ? weightSums(other) : other.inputs.batch;
    }
    return undefined;
  },
};
