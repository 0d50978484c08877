// Operations that only move bytes, and need no shader.
import { defineOperation, type Operation } from '../engine/operation.js';
import { scratch } from '../engine/sources.js';
import { formatShape, imagesOf, sizeOf, type Shape, type Tensor } from '../engine/tensor.js';
import { Variable } from '../engine/variables.js';
import { view } from '../engine/view.js';
import { expectShape } from './shapes.js';

/**
 * The same elements under another shape, in which one length may be -1 for "what is left". It costs nothing
 * at run time. A batch can still be split if the new first axis is a multiple of its images.
 */
export function reshape(x: Tensor, shape: Shape): Tensor {
  const given = sizeOf(shape.filter((length) => length !== -1));
  const lengths = shape.includes(-1) ? shape.with(shape.indexOf(-1), x.size / given) : [...shape];
  if (sizeOf(lengths) !== x.size || !lengths.every((length) => Number.isInteger(length) && length > 0)) {
    throw new Error(`reshape: ${formatShape(x.shape)} is not [${shape.join(', ')}]`);
  }
  if (lengths.length === 0) lengths.push(1);
  const rowsPerImage = lengths[0] / imagesOf(x);
  // A single image that loses its axis is no batch any more.
  const stillBatch = Number.isInteger(rowsPerImage) && (imagesOf(x) > 1 || rowsPerImage === 1);
  return view(x, lengths, x.batch && stillBatch ? { ...x.batch, rowsPerImage } : undefined);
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
