// What the engine does before it needs a device.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { fuse } from '../../src/engine/fusion.js';
import { planMemory } from '../../src/engine/memory-plan.js';
import { input, scratch } from '../../src/engine/sources.js';
import { add, scale } from '../../src/kernels/arithmetic.js';
import { concat } from '../../src/kernels/concat.js';
import { relu } from '../../src/kernels/relu.js';

describe('the memory plan', () => {
  test('runs a chain of any length in two buffers', () => {
    const chain = Array.from({ length: 20 }, () => scratch([100]));
    expect(planMemory(chain.slice(1).map((tensor, index) => [chain[index], tensor]))).toHaveLength(2);
  });

  test('gives every tensor room, and never one buffer to two that are alive together', () => {
    const sizes = fc.array(fc.integer({ min: 1, max: 99 }), { minLength: 12, maxLength: 12 });
    const commands = fc.array(fc.array(fc.nat(11), { minLength: 1, maxLength: 3 }), { minLength: 1 });
    const property = fc.property(sizes, commands, (sizes, commands) => {
      const tensors = sizes.map((size) => scratch([size]));
      const uses = commands.map((indices) => indices.map((index) => tensors[index]));
      const plan = planMemory(uses);
      expect(plan.flatMap((buffer) => buffer.tensors)).toHaveLength(new Set(uses.flat()).size);
      for (const { bytes, tensors: tenants } of plan) {
        expect(bytes).toBeGreaterThanOrEqual(Math.max(...tenants.map((tensor) => tensor.bytes)));
        for (const time of uses.keys()) {
          const [past, future] = [uses.slice(0, time + 1).flat(), uses.slice(time).flat()];
          const alive = tenants.filter((tensor) => past.includes(tensor) && future.includes(tensor));
          expect(alive.length).toBeLessThanOrEqual(1);
        }
      }
    });
    fc.assert(property, { seed: 1 });
  });
});

describe("a user's fusion rule", () => {
  const x = input('x', [1, 2, 4, 4]);
  const rule = (rewrite) => ({
    name: 'mine',
    description: '',
    rewrite: (tensor) => (tensor.operation.name === 'relu' ? rewrite(tensor) : undefined),
  });

  test('is counted, and leaves the traced graph as it was', () => {
    const y = relu(relu(relu(x)));
    const once = rule(({ inputs }) => (inputs.x.operation.name === 'relu' ? inputs.x : undefined));
    const { roots, applied } = fuse([y], [once]);
    expect(applied).toEqual({ mine: 2 });
    expect(roots[0].inputs.x).toBe(x);
    expect(y.inputs.x!.inputs.x!.inputs.x).toBe(x);
  });

  test('may not change a shape', () => {
    expect(() => fuse([relu(x)], [rule(() => concat(x, x))])).toThrow('mine changed a shape');
  });

  test('is stopped when it rewrites its own results', () => {
    expect(() => fuse([relu(x)], [rule((tensor) => scale(tensor, 2))])).toThrow('mine never finishes');
  });
});

test('an operation refuses inputs of the wrong shape or type when it is traced', () => {
  expect(() => add(input('a', [2]), input('b', [3]))).toThrow('add: the shapes 2 and 3 do not broadcast');
  expect(() => relu(input('a', [2], { dataType: 'u8' }))).toThrow('relu: x must be f32, but is u8');
  expect(() => input('a', [2, 0])).toThrow('input a: [2, 0] is no shape');
});
