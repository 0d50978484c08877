import type { FusionRule } from '../../engine/fusion.js';
import { extendEpilogue, hasEpilogueSteps } from '../epilogue.js';
import { MaxPoolGradient } from '../max-pool.js';
import { ReluGradient } from '../relu.js';

export const foldReluGradient: FusionRule = {
  name: 'fold-relu-gradient',
  description: 'Backward: a gradient kernel applies the mask of the ReLU before it.',
  rewrite(tensor, { usedOnce }) {
    if (!ReluGradient.made(tensor) || !usedOnce(tensor.inputs.outputGradient)) return undefined;
    const { outputGradient: gradient, y } = tensor.inputs;
    // The gradient of a pool has loaded the mask already.
    if (MaxPoolGradient.made(gradient) && gradient.inputs.pooledInput === y && !hasEpilogueSteps(gradient)) {
      return MaxPoolGradient.apply(gradient.inputs, { rectified: true });
    }
    return extendEpilogue(gradient, { mask: y });
  },
};
