import type { FusionRule } from '../../engine/fusion.js';
import type { Tensor } from '../../engine/tensor.js';
import { add } from '../arithmetic.js';
import { Concat, concat } from '../concat.js';
import { Conv, ConvWeightGradient } from '../conv/conv.js';
import { hasEpilogueSteps } from '../epilogue.js';

export const convOfConcat: FusionRule = {
  name: 'conv-of-concat',
  description: 'A convolution and its weight gradient read the halves of a concat, which is then never made.',
  rewrite(tensor) {
    if (ConvWeightGradient.made(tensor) && Concat.made(tensor.inputs.x)) {
      const { inputs, attributes } = tensor;
      const half = (x: Tensor): Tensor => ConvWeightGradient.apply({ ...inputs, x }, attributes);
      return concat(half(tensor.inputs.x.inputs.a), half(tensor.inputs.x.inputs.b));
    }
    if (Conv.made(tensor) && Concat.made(tensor.inputs.x)) {
      const { inputs, attributes } = tensor;
      if (attributes.transposed || hasEpilogueSteps(tensor)) return undefined;
      const { a, b } = tensor.inputs.x.inputs;
      const half = (x: Tensor, offset: number): Tensor => {
        const range = { first: (attributes.range?.first ?? 0) + offset, count: x.shape[1] };
        return Conv.apply({ ...inputs, x }, { transposed: false, range });
      };
      return add(half(a, 0), half(b, a.shape[1]));
    }
    return undefined;
  },
};
