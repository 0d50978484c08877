import type { FusionRule } from '../../engine/fusion.js';
import { extendEpilogue } from '../epilogue.js';
import { Relu } from '../relu.js';

export const foldRelu: FusionRule = {
  name: 'fold-relu',
  description: 'A kernel applies the ReLU before it stores its output.',
  rewrite(tensor, { usedOnce }) {
    if (!Relu.made(tensor) || !usedOnce(tensor.inputs.x)) return undefined;
    return extendEpilogue(tensor.inputs.x, { relu: true });
  },
};
