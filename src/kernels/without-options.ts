// The operations that take no options, as users get them: `maxPool(x, { stride: 1 })` draws a warning.
import { ignoringWithWarning } from '../unknown-options.js';
import * as activations from './activations.js';
import * as arithmetic from './arithmetic.js';
import * as bias from './bias.js';
import * as blend from './blend.js';
import * as concatenation from './concat.js';
import * as copy from './copy.js';
import * as functions from './functions.js';
import * as labels from './labels.js';
import * as squaredError from './losses/mean-squared-error.js';
import * as product from './matmul.js';
import * as pooling from './max-pool.js';
import * as pixels from './pixels.js';
import * as rectifier from './relu.js';

export const { divide, multiply, scale, subtract } = ignoringWithWarning(arithmetic);
export const { exp, gelu, log, sigmoid, silu, sqrt, tanh } = ignoringWithWarning(functions);
export const { relu } = ignoringWithWarning(rectifier);
export const { probabilities, softmax } = ignoringWithWarning(activations);
export const { matmul } = ignoringWithWarning(product);
export const { addBias } = ignoringWithWarning(bias);
export const { concat } = ignoringWithWarning(concatenation);
export const { assign, reshape } = ignoringWithWarning(copy);
export const { avgPool } = ignoringWithWarning(blend);
export const { maxPool } = ignoringWithWarning(pooling);
export const { isLabelled, oneHot } = ignoringWithWarning(labels);
export const { unpackImages } = ignoringWithWarning(pixels);
export const { meanSquaredError } = ignoringWithWarning(squaredError);
