import type { FusionRule } from '../../engine/fusion.js';
import { AddBias } from '../bias.js';
import { extendEpilogue } from '../epilogue.js';

export const foldBias: FusionRule = {
  name: 'fold-bias',
  description: 'A kernel adds the bias before it stores its output.',
  rewrite(tensor, { usedOnce }) {
    if (!AddBias.made(tensor) || !usedOnce(tensor.inputs.x)) return undefined;
    return extendEpilogue(tensor.inputs.x, { bias: tensor.inputs.bias });
  },
};
