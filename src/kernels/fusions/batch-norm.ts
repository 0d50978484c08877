// A batch norm does next to no arithmetic, so its cost is its passes over the map. These rules move them
// into the kernels beside it.
import type { FusionRule } from '../../engine/fusion.js';
import type { Node, Tensor } from '../../engine/tensor.js';
import { AffineGradient, BatchNormGradient } from '../batch-norm-gradients.js';
import type { NormGradientAttributes, NormGradientInputs } from '../batch-norm-gradients.js';
import { BatchMoments, BatchNorm, ChannelNorms, TalliedMoments, type NormInputs } from '../batch-norm.js';
import { Conv, ConvWeightGradient } from '../conv/conv.js';
import { Depthwise, DepthwiseWeightGradient } from '../depthwise.js';
import { epilogueSteps, hasEpilogueSteps } from '../epilogue.js';
import { MaxPool, MaxPoolGradient } from '../max-pool.js';
import { ReluGradient } from '../relu.js';
import { Subsample } from '../subsample.js';
import { extended, isKind } from './extend.js';

type NormGradient = Node<NormGradientInputs, NormGradientAttributes>;

/** The operations whose kernels include "input-norm.wgsl" and heed it. */
const NORM_READERS = [Conv, ConvWeightGradient, Depthwise, DepthwiseWeightGradient, MaxPool, Subsample];

function isRectifiedNorm(tensor: Tensor | undefined): tensor is Node<NormInputs, object> {
  return BatchNorm.made(tensor) && epilogueSteps(tensor).join() === 'relu';
}

function isNormGradient(tensor: Tensor): tensor is NormGradient {
  return isKind(AffineGradient, tensor) || isKind(BatchNormGradient, tensor);
}

/** Whether `y` is the batch norm that `gradient` is of, with a ReLU. */
function isOutputFor(gradient: NormGradient, y: Tensor): boolean {
  const names = ['x', 'moments', 'affine'] as const;
  return isRectifiedNorm(y) && names.every((name) => y.inputs[name] === gradient.inputs[name]);
}

export const normTakesReluGradient: FusionRule = {
  name: 'norm-takes-relu-gradient',
  description: "Backward: a batch norm's gradients work out the mask of the ReLU after it from their input.",
  rewrite(tensor) {
    if (!isNormGradient(tensor) || tensor.attributes.through) return undefined;
    const masked = tensor.inputs.outputGradient;
    if (!ReluGradient.made(masked) || !isOutputFor(tensor, masked.inputs.y)) return undefined;
    return extended(tensor, { outputGradient: masked.inputs.outputGradient }, { through: 'relu' });
  },
};

export const normTakesPoolGradient: FusionRule = {
  name: 'norm-takes-pool-gradient',
  description:
    "Backward: a batch norm's gradients read that of the max pool after it at a quarter of the size.",
  rewrite(tensor, { decline }) {
    if (!isNormGradient(tensor) || tensor.attributes.through !== 'relu') return undefined;
    const routed = tensor.inputs.outputGradient;
    if (!MaxPoolGradient.made(routed) || !isOutputFor(tensor, routed.inputs.pooledInput)) return undefined;
    if (hasEpilogueSteps(routed)) return decline('a gradient also reaches the map past the pool');
    return extended(tensor, { outputGradient: routed.inputs.x }, { through: 'pool' });
  },
};

const knownNorms = new WeakMap<Tensor, Tensor>();

function canReadThroughNorm(reader: Tensor): boolean {
  const { x, norms } = reader.inputs;
  const once = reader.operands.filter((operand) => operand === x).length === 1;
  return (
    NORM_READERS.some((operation) => isKind(operation.erased, reader)) && isRectifiedNorm(x) && once && !norms
  );
}

export const normIntoReaders: FusionRule = {
  name: 'norm-into-readers',
  description:
    'The kernels that read a batch norm and its ReLU apply both as they load, so that map is never made.',
  rewrite(tensor, { readersOf, isRoot, decline, copyOf }) {
    const y = tensor.inputs.x;
    if (!canReadThroughNorm(tensor) || !isRectifiedNorm(y) || isRoot(y)) return undefined;
    const other = readersOf(y).find(
      (reader) => !canReadThroughNorm(reader) || copyOf(reader.inputs.x!) !== y,
    );
    if (other) return decline(`${other.operation.name} needs the normalised map itself`);
    const { x, moments, affine } = y.inputs;
    if (!knownNorms.has(y)) knownNorms.set(y, ChannelNorms.apply({ moments, affine }));
    return extended(tensor, { x, norms: knownNorms.get(y) });
  },
};

export const momentsFromConv: FusionRule = {
  name: 'moments-from-conv',
  description: "A convolution tallies a batch norm's mean and variance as it stores its output.",
  rewrite(tensor: Tensor, { readersOf }) {
    if (BatchMoments.made(tensor)) {
      const { x } = tensor.inputs;
      const isTallied = isKind(Conv, x) && x.attributes.tallies;
      return isTallied ? TalliedMoments.apply(tensor.inputs, tensor.attributes) : undefined;
    }
    const conv: Tensor = tensor;
    if (!isKind(Conv, conv) || conv.attributes.tallies) return undefined;
    return readersOf(conv).some((reader) => BatchMoments.made(reader))
      ? extended(conv, {}, { tallies: true })
      : undefined;
  },
};
