import type { FusionRule } from '../../engine/fusion.js';
import { chainElementwise } from '../formula/fuse.js';
import { convOfConcat } from './conv-of-concat.js';
import { foldAdd } from './fold-add.js';
import { foldBias } from './fold-bias.js';
import { foldReluGradient } from './fold-relu-gradient.js';
import { foldRelu } from './fold-relu.js';
import { sliceOfConv } from './slice-of-conv.js';

/** The rules that an engine applies unless told otherwise. Those that take kernels apart come first. */
export const standardRules: readonly FusionRule[] = [
  convOfConcat,
  sliceOfConv,
  foldAdd,
  foldBias,
  foldRelu,
  foldReluGradient,
  chainElementwise,
];
