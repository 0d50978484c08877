import { defineOperation, type Operation } from '../engine/operation.js';
import type { Tensor } from '../engine/tensor.js';
import { commonShape, elementwise } from './elementwise.js';
import { shader } from './shader.js';

type Pair = { a: Tensor; b: Tensor };

export const Add: Operation<Pair> = defineOperation({
  name: 'add',
  shape: ({ a, b }) => commonShape('add', a, b),
  gradients: { a: (gradient) => gradient, b: (gradient) => gradient },
  launch: (node) => elementwise(shader('add'), node),
});

/** The sum of tensors of one shape. */
export function add(first: Tensor, ...others: Tensor[]): Tensor {
  return others.reduce((a, b) => Add.apply({ a, b }), first);
}

const Multiply: Operation<Pair> = defineOperation({
  name: 'multiply',
  shape: ({ a, b }) => commonShape('multiply', a, b),
  gradients: {
    a: (gradient, { inputs }) => multiply(gradient, inputs.b),
    b: (gradient, { inputs }) => multiply(gradient, inputs.a),
  },
  launch: (node) => elementwise(shader('multiply'), node),
});

/** The product of two tensors of one shape, element by element. */
export function multiply(a: Tensor, b: Tensor): Tensor {
  return Multiply.apply({ a, b });
}

const Scale: Operation<{ x: Tensor }, { factor: number }> = defineOperation({
  name: 'scale',
  shape: ({ x }) => x.shape,
  gradients: { x: (gradient, { attributes }) => scale(gradient, attributes.factor) },
  launch: (node) => elementwise(shader('scale'), node, node.attributes),
});

/** `x` times a fixed number. */
export function scale(x: Tensor, factor: number): Tensor {
  return factor === 1 ? x : Scale.apply({ x }, { factor });
}
