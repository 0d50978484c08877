import type { FusionRule } from '../../engine/fusion.js';
import type { Tensor } from '../../engine/tensor.js';
import { Add, add } from '../arithmetic.js';
import { SliceChannels, type ChannelRange } from '../concat.js';
import { Conv } from '../conv/conv.js';
import { hasEpilogueSteps } from '../epilogue.js';

/** Only `range` of an input gradient, or of a sum of them. */
function narrow(gradient: Tensor, range: ChannelRange): Tensor | undefined {
  if (Add.made(gradient)) {
    const [a, b] = [narrow(gradient.inputs.a, range), narrow(gradient.inputs.b, range)];
    return a && b && add(a, b);
  }
  if (!Conv.made(gradient) || !gradient.attributes.transposed || hasEpilogueSteps(gradient)) return undefined;
  const first = (gradient.attributes.range?.first ?? 0) + range.first;
  return Conv.apply(gradient.inputs, { transposed: true, range: { first, count: range.count } });
}

export const sliceOfConv: FusionRule = {
  name: 'slice-of-conv',
  description:
    "Backward: a convolution computes the gradient of each half of a concat, never the whole one's.",
  rewrite: (tensor) => (SliceChannels.made(tensor) ? narrow(tensor.inputs.x, tensor.attributes) : undefined),
};
