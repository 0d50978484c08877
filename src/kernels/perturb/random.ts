// Random numbers are a hash of seed, step, stream and place. They have no state to save or to restore.
import { defineOperation } from '../../engine/operation.js';
import { input } from '../../engine/sources.js';
import type { Tensor } from '../../engine/tensor.js';
import { elementwise } from '../grids.js';
import { shader } from '../shader.js';
import { expectShape } from '../shapes.js';

const Uniform = defineOperation<
  { key: Tensor; like?: Tensor },
  { stream: number; low: number; high: number }
>({
  name: 'uniform',
  inputTypes: { key: 'u32' },
  shape({ key, like }) {
    expectShape('uniform', 'the key', key, [2]);
    return like?.shape ?? [1];
  },
  gradients: { like: null },
  launch: (node) =>
    elementwise(shader('perturb/uniform'), node, { ...node.attributes, first: firstOf(node) }),
});

/** The place of a tensor's first element in the whole batch, so that a split batch draws the same numbers. */
function firstOf({ batch, size, shape }: Tensor): number {
  return ((batch?.firstImage ?? 0) * (size / shape[0])) % 2 ** 32;
}

/** The input that decides a run's random numbers. Give it as `Uint32Array.of(seed, step)`. */
export function randomKey(name: string): Tensor {
  return input(name, [2], { dataType: 'u32' });
}

/** Uniform random numbers in the shape of `like`, or a single one. Each use in a step needs its own `stream`. */
export function uniform(key: Tensor, stream: number, low: number, high: number, like?: Tensor): Tensor {
  return Uniform.apply({ key, like }, { stream, low, high });
}
