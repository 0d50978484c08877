// Holds a kernel's results against the float64 reference.
import { sizeOf } from '../../src/engine/tensor.js';
import type { Dense } from '../../src/testing/dense.js';
import { assertClose } from '../../src/testing/compare.js';
import type { KernelCase } from './kernel-cases.js';

export interface Checks {
  forward(actual: Dense): void;
  gradient(argument: number, actual: Dense): void;
}

/** The first and the last entry of one axis. */
function ends({ shape, values }: Dense, axis: number): Dense {
  const kept = [...new Set([0, shape[axis] - 1])];
  const [outer, inner] = [sizeOf(shape.slice(0, axis)), sizeOf(shape.slice(axis + 1))];
  const part = new Float64Array(outer * kept.length * inner);
  for (let block = 0; block < outer * kept.length; block++) {
    const start = (Math.floor(block / kept.length) * shape[axis] + kept[block % kept.length]) * inner;
    part.set(values.subarray(start, start + inner), block * inner);
  }
  return { shape: shape.with(axis, kept.length), values: part };
}

/** A dense convolution is checked at every pixel of two channels, and every other kernel in whole. */
export function checksOf(
  { name, reference, dense }: KernelCase,
  args: unknown[],
  outputGradient: Dense,
): Checks {
  const [x, weight] = args as Dense[];
  const inAxis = 1 - (dense?.outAxis ?? 0);
  const checked = (actual: Dense, axis: number): Float64Array => (dense ? ends(actual, axis) : actual).values;
  let gradients: (Dense | undefined)[] | undefined;
  return {
    forward(actual) {
      const given = dense ? [x, ends(weight, dense.outAxis)] : args;
      assertClose(checked(actual, 1), reference.forward(...(given as never[])).values, name);
    },
    gradient(argument, actual) {
      const given = dense ? [ends(x, 1), ends(weight, inAxis)] : args;
      gradients ??= reference.backward!(outputGradient, ...(given as never[]));
      const label = `The gradient of argument ${argument} of ${name}`;
      assertClose(checked(actual, argument === 0 ? 1 : inAxis), gradients[argument]!.values, label);
    },
  };
}
