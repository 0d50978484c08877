import type { FusionRule } from '../../engine/fusion.js';
import { extendEpilogue } from '../epilogue.js';
import { ReluGradient } from '../relu.js';

export const foldReluGradient: FusionRule = {
  name: 'fold-relu-gradient',
  description: 'Backward: a gradient kernel applies the mask of the ReLU before it.',
  rewrite(tensor, { usedOnce }) {
    if (!ReluGradient.made(tensor) || !usedOnce(tensor.inputs.outputGradient)) return undefined;
    return extendEpilogue(tensor.inputs.outputGradient, { mask: tensor.inputs.y });
  },
};
