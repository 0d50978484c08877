// The tensors that no kernel computes.
import { warnOfUnknownOptions } from '../unknown-options.js';
import { defineOperation, type Operation } from './operation.js';
import {
  checkShape,
  formatShape,
  sizeOf,
  Tensor,
  type BatchPlace,
  type DataType,
  type Shape,
} from './tensor.js';

type NoInputs = Record<string, never>;

export function defineSource<A>(name: string): Operation<NoInputs, A> {
  return defineOperation<NoInputs, A>({ name, shape: () => [1], launch: () => [] });
}

export const Input = defineSource<{ name: string; batchBytes: number }>('input');
export const Constant = defineSource<{ values: Float32Array }>('constant');
export const Extent = defineSource<void>('extent');
const Scratch = defineSource<void>('scratch');

export interface InputOptions {
  dataType?: DataType;
  /** Whether the first axis counts images. By default it does in a tensor of four axes. */
  batched?: boolean;
}

/** A tensor whose values each run is given under `name`. */
export function input(name: string, shape: Shape, options: InputOptions = {}): Tensor {
  warnOfUnknownOptions('input', options, { dataType: true, batched: true });
  const { dataType = 'f32', batched = shape.length === 4 } = options;
  checkShape(`input ${name}`, shape);
  const attributes = { name, batchBytes: sizeOf(shape) * (dataType === 'u8' ? 1 : 4) };
  return new Tensor(Input.erased, {}, attributes, shape, dataType, batched ? { firstImage: 0 } : undefined);
}

/** A tensor with fixed values. */
export function constant(shape: Shape, values: ArrayLike<number>): Tensor {
  checkShape('constant', shape);
  if (values.length !== sizeOf(shape)) {
    throw new Error(`constant: ${values.length} values do not fill the shape ${formatShape(shape)}`);
  }
  return new Tensor(Constant.erased, {}, { values: Float32Array.from(values) }, shape, 'f32', undefined);
}

/** Memory that passes values from one launch of an operation to the next. */
export function scratch(shape: Shape): Tensor {
  return new Tensor(Scratch.erased, {}, undefined, shape, 'f32', undefined);
}

/**
 * A shape and no values, which takes no memory. An operation whose inputs do not tell its shape takes one
 * as a further input: unlike an attribute, it is cut along with the batch.
 */
export function extent(shape: Shape, batch: BatchPlace | undefined): Tensor {
  return new Tensor(Extent.erased, {}, undefined, shape, 'f32', batch);
}
