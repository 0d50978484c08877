// Functions of each element. Their WGSL is in functions.wgsl.
import type { Operation } from '../engine/operation.js';
import type { Tensor } from '../engine/tensor.js';
import { divide, multiply, scale, subtract } from './arithmetic.js';
import { defineFormula, formula } from './formula/operations.js';
import { call } from './formula/term.js';

/** The gradient of x, from that of y = f(x). */
type Slope = (gradient: Tensor, x: Tensor, y: Tensor) => Tensor;

function defineFunction(name: string, slope: Slope, callee: string = name): Operation<{ x: Tensor }> {
  return defineFormula<{ x: Tensor }>({
    name,
    term: () => call(callee, 'x'),
    gradients: { x: (gradient, y) => slope(gradient, y.inputs.x, y) },
  });
}

/** For a slope that functions.wgsl gives from x. */
function slopeBy(callee: string): Slope {
  return (gradient, x) => formula(call('multiply', 'gradient', call(callee, 'x')), { gradient, x });
}

const SigmoidGradient = defineFormula<{ outputGradient: Tensor; y: Tensor }>({
  name: 'sigmoidGradient',
  term: () => call('sigmoidGradient', 'outputGradient', 'y'),
});

const Exp = defineFunction('exp', (gradient, _, y) => multiply(gradient, y), 'expOf');
const Log = defineFunction('log', (gradient, x) => divide(gradient, x), 'logOf');
const Sqrt = defineFunction('sqrt', (gradient, _, y) => divide(gradient, scale(y, 2)));
const Tanh = defineFunction('tanh', (gradient, _, y) => multiply(gradient, subtract(1, multiply(y, y))));
const Sigmoid = defineFunction(
  'sigmoid',
  (outputGradient, _, y) => SigmoidGradient.apply({ outputGradient, y }),
  'sigmoidOf',
);
const Silu = defineFunction('silu', slopeBy('siluSlope'));
const Gelu = defineFunction('gelu', slopeBy('geluSlope'));

/** e to the power of x. */
export function exp(x: Tensor): Tensor {
  return Exp.apply({ x });
}

/** The natural logarithm. */
export function log(x: Tensor): Tensor {
  return Log.apply({ x });
}

/** The square root. */
export function sqrt(x: Tensor): Tensor {
  return Sqrt.apply({ x });
}

/** The hyperbolic tangent. */
export function tanh(x: Tensor): Tensor {
  return Tanh.apply({ x });
}

/** 1 / (1 + exp(-x)). */
export function sigmoid(x: Tensor): Tensor {
  return Sigmoid.apply({ x });
}

/** x * sigmoid(x). */
export function silu(x: Tensor): Tensor {
  return Silu.apply({ x });
}

/** x times the normal distribution function of x: PyTorch's default, not the tanh approximation. */
export function gelu(x: Tensor): Tensor {
  return Gelu.apply({ x });
}
