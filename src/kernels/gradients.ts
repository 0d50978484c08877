import { backpropagate } from '../engine/autodiff.js';
import { constant } from '../engine/sources.js';
import { formatShape, type Tensor } from '../engine/tensor.js';
import { add } from './arithmetic.js';
import { expectShape } from './shapes.js';

/**
 * The gradient of `output` with respect to each of `sources`; `undefined` where it does not depend on one.
 * An output that is no scalar needs `outputGradient`, the gradient that reaches it.
 */
export function gradients(
  output: Tensor,
  sources: readonly Tensor[],
  outputGradient?: Tensor,
): (Tensor | undefined)[] {
  if (outputGradient) expectShape('gradients', "the output's gradient", outputGradient, output.shape);
  else if (output.size !== 1)
    throw new Error(`gradients: a loss is a scalar, not ${formatShape(output.shape)}`);
  return backpropagate(output, outputGradient ?? constant(output.shape, [1]), sources, add);
}
