// A matrix product is the sum over k of a[..., m, k, 1] * b[..., 1, k, n]. The reducing kernel computes
// that without storing the products, and its gradients are sums of the same kind.
import { formatShape, type Node, type Tensor } from '../engine/tensor.js';
import { view } from '../engine/view.js';
import { reshape } from './copy.js';
import { domainOf, onOneBatch } from './formula/broadcast.js';
import { defineReduction, keptShape, reduceFormula, type Reduction } from './formula/operations.js';
import { call } from './formula/term.js';
import { repeatedAxes } from './reduce.js';

type Pair = { a: Tensor; b: Tensor };

const PRODUCTS = { term: call('multiply', 'a', 'b'), kind: 'sum', keepDims: false, factor: 1 } as const;

function gradientOf(input: Tensor, other: Tensor, gradient: Tensor, node: Node<Pair, Reduction>): Tensor {
  const domain = domainOf('matmul', node.inputs);
  const a = view(gradient, keptShape(domain, node.attributes.axes), gradient.batch);
  const axes = repeatedAxes(input.shape, domain);
  const sums = reduceFormula(onOneBatch('matmul', { a, b: other }), { ...PRODUCTS, axes });
  return view(sums, input.shape, input.batch);
}

const applyMatmul = defineReduction<Pair>('matmul', {
  a: (gradient, node) => gradientOf(node.inputs.a, node.inputs.b, gradient, node),
  b: (gradient, node) => gradientOf(node.inputs.b, node.inputs.a, gradient, node),
});

/**
 * The matrix product over the last two axes; those before them broadcast. A vector counts as a row on the
 * left and as a column on the right, and that axis is not in the result.
 */
export function matmul(a: Tensor, b: Tensor): Tensor {
  const left = a.shape.length === 1 ? [1, ...a.shape] : a.shape;
  const right = b.shape.length === 1 ? [...b.shape, 1] : b.shape;
  const stacksFit = left
    .slice(0, -2)
    .reverse()
    .every((length, axis) => length === 1 || [1, length].includes(right.at(-3 - axis) ?? 1));
  if (left.at(-1) !== right.at(-2) || !stacksFit) {
    throw new Error(`matmul: ${formatShape(a.shape)} and ${formatShape(b.shape)} cannot be multiplied`);
  }
  const inputs = { a: reshape(a, [...left, 1]), b: reshape(b, right.toSpliced(-2, 0, 1)) };
  const axes = [Math.max(left.length, right.length) - 1];
  const product = applyMatmul(onOneBatch('matmul', inputs), { ...PRODUCTS, axes });
  const dropped = [a.shape.length === 1 && axes[0] - 1, b.shape.length === 1 && axes[0]];
  return reshape(
    product,
    product.shape.filter((_, axis) => !dropped.includes(axis)),
  );
}
