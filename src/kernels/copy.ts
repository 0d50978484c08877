// Operations that only move bytes, and need no shader.
import { defineOperation, type Operation } from '../engine/operation.js';
import { scratch } from '../engine/sources.js';
import { formatShape, sizeOf, type Shape, type Tensor } from '../engine/tensor.js';
import { Variable } from '../engine/variables.js';
import { expectShape } from './shapes.js';

const Reshape: Operation<{ x: Tensor }, Shape> = defineOperation({
  name: 'reshape',
  shape({ x }, shape) {
    if (x.batch) throw new Error('reshape is for weights and sums, not for batches of images');
    if (sizeOf(shape) !== x.size)
      throw new Error(`reshape: ${formatShape(x.shape)} is not ${formatShape(shape)}`);
    return shape;
  },
  gradients: { x: (gradient, { inputs }) => reshape(gradient, inputs.x.shape) },
  launch: (node) => ({ from: node.inputs.x, to: node, count: node.size }),
});

/** The same elements under another shape. */
export function reshape(x: Tensor, shape: Shape): Tensor {
  return Reshape.apply({ x }, shape);
}

const Assign: Operation<{ variable: Tensor; value: Tensor }> = defineOperation({
  name: 'assign',
  shape({ variable, value }) {
    if (!Variable.made(variable)) throw new Error(`assign: ${variable} is no variable`);
    expectShape('assign', 'the value', value, (variable as Tensor).shape);
    if (value.batch) throw new Error('assign: a variable cannot hold a batch of images');
    return [1];
  },
  launch({ inputs: { variable, value } }) {
    const count = value.size;
    if (!Variable.made(value)) return { from: value, to: variable, count };
    // Two variables may share a buffer, and a copy needs two.
    const between = scratch([count]);
    return [
      { from: value, to: between, count },
      { from: between, to: variable, count },
    ];
  },
});

/** An update that sets a variable. */
export function assign(variable: Tensor, value: Tensor): Tensor {
  return Assign.apply({ variable, value });
}
