// Rules that fold a cheap step into the kernel beside it, which has the values in its registers anyway.
import type { FusionRule } from '../../engine/fusion.js';
import type { Tensor } from '../../engine/tensor.js';
import { Add } from '../arithmetic.js';
import { AddBias, ChannelSum } from '../bias.js';
import { ConvWeightGradient } from '../conv/conv.js';
import { extendEpilogue, hasEpilogueSteps } from '../epilogue.js';
import { MaxPoolGradient } from '../max-pool.js';
import { Relu, ReluGradient } from '../relu.js';
import { SideSum } from '../side-outputs.js';
import { extended } from './extend.js';

export const foldAdd: FusionRule = {
  name: 'fold-add',
  description: 'A kernel adds a residual, or a gradient that came another way, before it stores its output.',
  rewrite(tensor, { usedOnce }) {
    if (!Add.made(tensor)) return undefined;
    const fold = (into: Tensor, residual: Tensor): Tensor | undefined =>
      usedOnce(into) ? extendEpilogue(into, { residual }) : undefined;
    // Folding into the later one keeps the order of work, and with it the lifetimes.
    const [earlier, later] = [tensor.inputs.a, tensor.inputs.b].sort((a, b) => a.order - b.order);
    return fold(later, earlier) ?? fold(earlier, later);
  },
};

export const foldBias: FusionRule = {
  name: 'fold-bias',
  description: 'A kernel adds the bias before it stores its output.',
  rewrite(tensor, { usedOnce }) {
    if (!AddBias.made(tensor) || !usedOnce(tensor.inputs.x)) return undefined;
    return extendEpilogue(tensor.inputs.x, { bias: tensor.inputs.bias });
  },
};

export const foldRelu: FusionRule = {
  name: 'fold-relu',
  description: 'A kernel applies the ReLU before it stores its output.',
  rewrite(tensor, { usedOnce }) {
    if (!Relu.made(tensor) || !usedOnce(tensor.inputs.x)) return undefined;
    return extendEpilogue(tensor.inputs.x, { relu: true });
  },
};

export const foldReluGradient: FusionRule = {
  name: 'fold-relu-gradient',
  description: 'Backward: a gradient kernel applies the mask of the ReLU before it.',
  rewrite(tensor, { usedOnce }) {
    if (!ReluGradient.made(tensor) || !usedOnce(tensor.inputs.outputGradient)) return undefined;
    const { outputGradient: gradient, y } = tensor.inputs;
    // The gradient of a pool has loaded the mask already.
    if (MaxPoolGradient.made(gradient) && gradient.inputs.pooledInput === y && !hasEpilogueSteps(gradient)) {
      return extended(gradient, {}, { rectified: true });
    }
    return extendEpilogue(gradient, { mask: y });
  },
};

export const foldBiasGradient: FusionRule = {
  name: 'fold-bias-gradient',
  description: "Backward: the kernel of a convolution's weight gradient adds up the bias's gradient too.",
  rewrite(tensor, { readersOf, rewriteAhead }) {
    if (!ChannelSum.made(tensor) || !tensor.inputs.x.batch) return undefined;
    const batch = tensor.inputs.x;
    const summingBias = (reader: Tensor): Tensor | undefined =>
      ConvWeightGradient.made(reader) && reader.inputs.outputGradient === batch
        ? extended(reader, {}, { sumsBias: true })
        : undefined;
    for (const reader of readersOf(batch)) {
      const after = rewriteAhead(reader, summingBias);
      if (after) return SideSum.apply({ batch, after }, { name: 'bias', shape: tensor.shape });
    }
    return undefined;
  },
};
