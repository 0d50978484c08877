// Convolutions of an upsampled map work on the small map, and so do their gradients.
import type { FusionContext, FusionRule } from '../../engine/fusion.js';
import type { Node, Tensor } from '../../engine/tensor.js';
import { Add, add } from '../arithmetic.js';
import { Conv, ConvWeightGradient } from '../conv/conv.js';
import type { ConvAttributes, ConvInputs } from '../conv/geometry.js';
import { UpsampledConv, UpsampledConvGradient, UpsampledWeightGradient } from '../conv/upsampled.js';
import { hasEpilogueSteps } from '../epilogue.js';
import { Upsample, UpsampleGradient } from '../upsample.js';

type ConvNode = Node<ConvInputs, ConvAttributes>;

/** What stands in for the three nodes, with filters of one size. */
interface Replacements {
  readonly size: number;
  forward(conv: ConvNode, small: Tensor): Tensor;
  /** For `upsampleGradient(conv)`. */
  backward(conv: ConvNode): Tensor;
  weightGradient(small: Tensor, outputGradient: Tensor): Tensor;
}

const knownBlockSums = new WeakMap<Tensor, Tensor>();

/** Both gradients of a 1x1 convolution want these, and share them. */
function blockSums(x: Tensor): Tensor {
  if (!knownBlockSums.has(x)) knownBlockSums.set(x, UpsampleGradient.apply({ x }));
  return knownBlockSums.get(x)!;
}

function smallMapOf(tensor: Tensor): Tensor | undefined {
  return Upsample.made(tensor) && !hasEpilogueSteps(tensor) ? tensor.inputs.x : undefined;
}

function rewriteWith({ size, forward, backward, weightGradient }: Replacements): FusionRule['rewrite'] {
  const isBare = (tensor: Tensor): tensor is ConvNode =>
    Conv.made(tensor) && tensor.inputs.weight.shape[2] === size && !hasEpilogueSteps(tensor);

  /** The block sums of a convolution, or of a sum that holds one. */
  const shrunk = (gradient: Tensor, context: FusionContext): Tensor | undefined => {
    if (isBare(gradient)) return context.usedOnce(gradient) ? backward(gradient) : undefined;
    if (!Add.made(gradient) || !context.usedOnce(gradient)) return undefined;
    const terms = [gradient.inputs.a, gradient.inputs.b];
    if (terms.some((term) => term.size !== gradient.size)) return undefined;
    const [a, b] = terms.map((term) => shrunk(term, context));
    return (a ?? b) && add(a ?? blockSums(terms[0]), b ?? blockSums(terms[1]));
  };

  return (tensor: Tensor, context) => {
    if (UpsampleGradient.made(tensor)) {
      return hasEpilogueSteps(tensor) ? undefined : shrunk(tensor.inputs.x, context);
    }
    const { x, outputGradient } = (tensor as Tensor).inputs;
    const small = x && smallMapOf(x);
    if (!small) return undefined;
    if (isBare(tensor)) return forward(tensor, small);
    const node: Tensor = tensor;
    const fits = ConvWeightGradient.made(node) && node.attributes.kernelSize === size;
    return fits ? weightGradient(small, outputGradient!) : undefined;
  };
}

export const convOfUpsample: FusionRule = {
  name: 'conv-of-upsample',
  description: 'A 3x3 convolution of an upsampled map, and its gradients, work on the small map.',
  rewrite: rewriteWith({
    size: 3,
    forward: ({ inputs, attributes }, x) => UpsampledConv.apply({ ...inputs, x }, attributes),
    backward: ({ inputs, attributes }) => UpsampledConvGradient.apply(inputs, attributes),
    weightGradient: (x, outputGradient) => UpsampledWeightGradient.apply({ x, outputGradient }),
  }),
};

export const pointwiseBeforeUpsample: FusionRule = {
  name: 'pointwise-before-upsample',
  description: 'A 1x1 convolution runs before the upsampling instead of after it, and so do its gradients.',
  rewrite: rewriteWith({
    size: 1,
    forward: ({ inputs, attributes }, x) => Upsample.apply({ x: Conv.apply({ ...inputs, x }, attributes) }),
    backward: ({ inputs, attributes }) => Conv.apply({ ...inputs, x: blockSums(inputs.x) }, attributes),
    weightGradient: (x, gradient) =>
      ConvWeightGradient.apply({ x, outputGradient: blockSums(gradient) }, { kernelSize: 1 }),
  }),
};
