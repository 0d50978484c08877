import type { FusionRule } from '../../engine/fusion.js';
import { chainElementwise } from '../formula/fuse.js';
import {
  momentsFromConv,
  normIntoReaders,
  normTakesPoolGradient,
  normTakesReluGradient,
} from './batch-norm.js';
import { convOfConcat } from './conv-of-concat.js';
import { convOfUpsample, pointwiseBeforeUpsample } from './conv-of-upsample.js';
import { foldAdd, foldBias, foldBiasGradient, foldRelu, foldReluGradient } from './fold.js';
import { depthwiseIntoPointwise, joinDepthwiseGradients } from './separable.js';
import { sliceOfConv } from './slice-of-conv.js';

/** The rules that an engine applies unless told otherwise. Those that take kernels apart come first. */
export const standardRules: readonly FusionRule[] = [
  convOfConcat,
  sliceOfConv,
  convOfUpsample,
  pointwiseBeforeUpsample,
  foldAdd,
  foldBias,
  foldRelu,
  normTakesReluGradient,
  normTakesPoolGradient,
  foldReluGradient,
  foldBiasGradient,
  normIntoReaders,
  momentsFromConv,
  joinDepthwiseGradients,
  depthwiseIntoPointwise,
  chainElementwise,
];
