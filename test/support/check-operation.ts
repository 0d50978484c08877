// The one test that every operation passes. docs/kernels.md says how to use it.
import fc from 'fast-check';
import { test } from 'vitest';
import { ancestry } from '../../src/engine/graph.js';
import type { Target } from '../../src/engine/launch.js';
import type { CompileOptions } from '../../src/engine/runtime.js';
import { input } from '../../src/engine/sources.js';
import { formatShape, sameShape, type Tensor } from '../../src/engine/tensor.js';
import { gradients } from '../../src/kernels/gradients.js';
import type { Dense, Reference } from '../reference/reference.js';
import { assertClose } from './compare.js';
import { engine } from './engine.js';
import { assertGradient } from './finite-differences.js';
import { Sample, sample } from './samples.js';

/** An operation's arguments, with a `Sample` for each tensor. Anything else is passed on as it is. */
export type Case = unknown[];
// eslint-disable-next-line @typescript-eslint/no-explicit-any
type Arguments = any[];
type Build = (...args: Arguments) => Tensor;

export interface CheckOptions {
  /** How many cases to draw from each arbitrary. */
  runs?: number;
  tolerance?: number;
  /** For kernels that compile slowly: the targets without subgroups get only cases of aligned widths. */
  frugal?: boolean;
  /** Runs only these, in place of every variant, target and limit. */
  ways?: Record<string, CompileOptions>;
}

const SEED = 2021;
/** A case with more elements is there for its sums. It skips what smaller ones show faster. */
const LARGE = 100_000;
const ARRAY_TYPES = { f32: Float32Array, u32: Uint32Array, u8: Uint8Array };

const OTHER_TARGETS: Record<string, Partial<Target>> = {
  'a GPU': { family: 'gpu', lanes: 1 },
  'a GPU without subgroups': { family: 'gpu', lanes: 1, subgroups: false },
  'a CPU': { family: 'cpu' },
  'a CPU without subgroups': { family: 'cpu', lanes: 1, subgroups: false },
};

/** Every way in which the engine may come to compute `roots`, by name. */
function waysToCompute(roots: Tensor[], large: boolean, frugal: boolean): Record<string, CompileOptions> {
  const tensors = ancestry(roots);
  const ways: Record<string, CompileOptions> = { 'the defaults': {} };

  const batched = tensors.filter((tensor) => tensor.batch && tensor.shape[0] > 1);
  const halves = batched.map(({ bytes, shape: [images] }) => (bytes / images) * Math.ceil(images / 2));
  if (halves.length > 0) ways['a split batch'] = { maxBindingBytes: Math.max(...halves) };

  // Each shader places its own workgroups, so each gets a folded grid.
  const maxWorkgroups = large ? 1000 : 2;
  const aligned = tensors.every(({ batch, shape }) => !batch || shape.at(-1)! % 4 === 0);
  for (const [name, target] of Object.entries(OTHER_TARGETS)) {
    if (frugal && !aligned && target.subgroups === false) continue;
    ways[`the kernels for ${name} and a folded grid`] = { target, maxWorkgroups };
  }
  for (const tensor of large ? [] : tensors) {
    for (const variant of tensor.operation.definition.variants?.(tensor, engine.target).slice(1) ?? []) {
      const way = (ways[`the variant ${variant} and a folded grid`] ??= { maxWorkgroups });
      Object.assign(way, { variants: { ...way.variants, [tensor.operation.name]: variant } });
    }
  }
  return ways;
}

/** Compares one case's output and gradients with the reference's. */
export async function checkCase(
  build: Build,
  reference: Reference<Arguments>,
  args: Case,
  { tolerance, frugal = false, ways }: CheckOptions = {},
): Promise<void> {
  const values: Record<string, Float32Array | Uint32Array | Uint8Array> = {};
  const feed = (name: string, given: Sample, seed: number): [Tensor, Dense] => {
    const [tensor, dense] = [input(name, given.shape, given.options), given.draw(SEED + seed)];
    values[name] = new ARRAY_TYPES[tensor.dataType](dense.values);
    return [tensor, dense];
  };
  const pairs = args.map((arg, i) => (arg instanceof Sample ? feed(`argument ${i}`, arg, i) : [arg, arg]));
  const [onDevice, onCpu] = [pairs.map(([tensor]) => tensor), pairs.map(([, dense]) => dense)];

  const output = build(...onDevice);
  const outputs: Record<string, Tensor> = { 'The output': output };
  const expected: Record<string, Dense> = { 'The output': reference.forward(...onCpu) };
  const large = ancestry([output]).some((tensor) => tensor.size > LARGE);

  if (reference.backward) {
    const seed = sample(output.shape, { batched: !!output.batch });
    const [outputGradient, denseGradient] = feed('output gradient', seed, args.length);
    const wanted = reference.backward(denseGradient, ...onCpu);
    const smooth = !large && !args.some((arg) => arg instanceof Sample && arg.options.onKinks);
    const indices = [...args.keys()].filter((i) => wanted[i]);
    const found = gradients(
      output,
      indices.map((i) => onDevice[i] as Tensor),
      outputGradient,
    );
    for (const [place, i] of indices.entries()) {
      const name = `The gradient of argument ${i}`;
      if (!found[place]) throw new Error(`${name} is missing`);
      [outputs[name], expected[name]] = [found[place], wanted[i]!];
      const forward = (x: Dense): Dense => reference.forward(...onCpu.with(i, x));
      if (smooth)
        assertGradient(forward, onCpu[i] as Dense, denseGradient, wanted[i]!, `${name} in the reference`);
    }
  }
  for (const [name, { shape }] of Object.entries(expected)) {
    if (sameShape(outputs[name].shape, shape)) continue;
    throw new Error(`${name} is ${formatShape(outputs[name].shape)}, not ${formatShape(shape)}`);
  }

  // A first run leaves NaNs in the buffers, so that what a kernel fails to write is not zero by luck.
  const poison = Object.entries(values).map(([name, given]) => [
    name,
    given instanceof Float32Array ? given.map(() => NaN) : given,
  ]);
  const allWays = ways ?? waysToCompute(Object.values(outputs), large, frugal);
  for (const [way, options] of Object.entries(allWays)) {
    const program = await engine.compile({ outputs }, options);
    const runs = [...(large ? [] : [program.run(Object.fromEntries(poison))]), program.run(values)];
    const results = (await Promise.all(runs).finally(() => program.destroy())).at(-1)!;
    for (const name in expected) {
      assertClose(results[name], expected[name].values, `${name}, with ${way}`, tolerance);
    }
  }
}

/** Defines the test of an operation, on fixed cases and on those drawn from arbitraries. */
export function checkOperation(
  name: string,
  build: Build,
  reference: Reference<Arguments>,
  cases: fc.Arbitrary<Case> | (Case | fc.Arbitrary<Case>)[],
  options: CheckOptions = {},
): void {
  test(`${name} matches its reference`, async () => {
    const check = (args: Case): Promise<void> => checkCase(build, reference, args, options);
    for (const source of Array.isArray(cases) ? cases : [cases]) {
      const fixed = Array.isArray(source);
      const property = fc.asyncProperty(fixed ? fc.constant(source) : source, check);
      const numRuns = fixed ? 1 : (options.runs ?? 6);
      await fc.assert(property, { seed: SEED, numRuns, unbiased: true, includeErrorInReport: true });
    }
  });
}
