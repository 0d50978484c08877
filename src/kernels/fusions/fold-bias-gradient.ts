import type { FusionRule } from '../../engine/fusion.js';
import type { Tensor } from '../../engine/tensor.js';
import { ChannelSum } from '../bias.js';
import { ConvWeightGradient } from '../conv/conv.js';
import { SideSum } from '../side-outputs.js';

export const foldBiasGradient: FusionRule = {
  name: 'fold-bias-gradient',
  description: "Backward: the kernel of a convolution's weight gradient adds up the bias's gradient too.",
  rewrite(tensor, { readersOf, rewriteAhead }) {
    if (!ChannelSum.made(tensor) || !tensor.inputs.x.batch) return undefined;
    const batch = tensor.inputs.x;
    const summingBias = (reader: Tensor): Tensor | undefined =>
      ConvWeightGradient.made(reader) && reader.inputs.outputGradient === batch
        ? ConvWeightGradient.apply(reader.inputs, { ...reader.attributes, sumsBias: true })
        : undefined;
    for (const reader of readersOf(batch)) {
      const after = rewriteAhead(reader, summingBias);
      if (after) return SideSum.apply({ batch, after }, { name: 'bias', shape: tensor.shape });
    }
    return undefined;
  },
};
