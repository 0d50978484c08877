// The one check that every operation passes, ours and anyone's. docs/kernels.md says how to use it.
import { ancestry } from '../engine/graph.js';
import type { InputValues } from '../engine/memory.js';
import type { CompileOptions, Runtime } from '../engine/runtime.js';
import { input } from '../engine/sources.js';
import { formatShape, sameShape, sizeOf, type Tensor } from '../engine/tensor.js';
import { view } from '../engine/view.js';
import { messageOf } from '../errors.js';
import { gradients } from '../kernels/gradients.js';
import { warnOfUnknownOptions } from '../unknown-options.js';
import { assertClose, TOLERANCE } from './compare.js';
import type { Dense, Reference } from './dense.js';
import { assertGradient } from './finite-differences.js';
import { randomSizes, Sample, sample, type RandomSizes } from './samples.js';
import { waysToCompute, type Ways } from './ways.js';

/** An operation's arguments, with a `Sample` for each tensor. Anything else is passed on as it is. */
export type Case = unknown[];
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Arguments = any[];
export type Build = (...args: Arguments) => Tensor;

interface Strictness {
  /** Relative to the largest expected entry; 2e-5 by default. */
  readonly tolerance?: number;
  /** `false` for an operation that has no gradients. */
  readonly gradients?: boolean;
  /** Of the random shapes and values. */
  readonly seed?: number;
}

export interface OperationCheck extends Strictness {
  /** Builds the operation from a case's arguments, with a `Tensor` for each sample. */
  readonly operation: Build;
  /** Its mathematics, with a `Dense` for each sample. Without `backward`, finite differences stand in for it. */
  readonly reference: Reference<Arguments> | Reference<Arguments>['forward'];
  /** Fixed cases, or a function that draws one. By default all arguments are images of one random shape. */
  readonly cases?: readonly Case[] | ((random: RandomSizes) => Case);
  /** How many cases to draw; 6 by default. */
  readonly runs?: number;
}

export interface CaseOptions extends Strictness {
  /** For kernels that compile slowly: the targets without subgroups get only cases of aligned widths. */
  readonly frugal?: boolean;
  /** Runs only these, in place of every variant, target and limit. */
  readonly ways?: Ways | ((roots: Tensor[]) => Ways);
}

/** A case with more elements is there for its sums. It skips what smaller ones show faster. */
const LARGE = 100_000;
/** A reference's own gradient is float64, and is held to this whatever the kernel's tolerance. */
const REFERENCE_TOLERANCE = 1e-5;
const ARRAY_TYPES = { f32: Float32Array, u32: Uint32Array, u8: Uint8Array };
const OUTPUT = 'The output';

/** The last of two runs. The first leaves NaNs in the buffers, so that an unwritten element is not 0 by luck. */
async function compute(
  engine: Runtime,
  outputs: Record<string, Tensor>,
  values: Record<string, InputValues>,
  options: CompileOptions,
  poisoned: boolean,
): Promise<Record<string, Float32Array>> {
  const poison = Object.entries(values).map(([name, given]) => [
    name,
    given instanceof Float32Array ? given.map(() => NaN) : given,
  ]);
  const program = await engine.compile({ outputs }, options);
  const runs = [...(poisoned ? [program.run(Object.fromEntries(poison))] : []), program.run(values)];
  return (await Promise.all(runs).finally(() => program.destroy())).at(-1)!;
}

/** Compares one case's output and gradients with the reference's, in every way to compute them. */
export async function checkCase(
  engine: Runtime,
  build: Build,
  reference: Reference<Arguments>,
  args: Case,
  {
    tolerance = TOLERANCE,
    gradients: differentiable = true,
    seed = 0,
    frugal = false,
    ways,
  }: CaseOptions = {},
): Promise<void> {
  const values: Record<string, InputValues> = {};
  const feed = (name: string, given: Sample, offset: number): [Tensor, Dense] => {
    const { dataType, batched } = given.options;
    const [tensor, dense] = [input(name, given.shape, { dataType, batched }), given.draw(seed + offset)];
    values[name] = new ARRAY_TYPES[tensor.dataType](dense.values);
    return [tensor, dense];
  };
  const pairs = args.map((arg, i) => (arg instanceof Sample ? feed(`argument ${i}`, arg, i) : [arg, arg]));
  const [onDevice, onCpu] = [pairs.map(([tensor]) => tensor), pairs.map(([, dense]) => dense)];
  const samples = args.filter((arg) => arg instanceof Sample);

  const output = build(...onDevice);
  const outputs: Record<string, Tensor> = { [OUTPUT]: output };
  const expected: Record<string, Dense> = { [OUTPUT]: reference.forward(...onCpu) };
  if (!expected[OUTPUT]?.values || !expected[OUTPUT].shape)
    throw new Error('A reference returns { shape, values }');
  const large = ancestry([output]).some((tensor) => tensor.size > LARGE);

  /** For the gradients that the reference does not give: checks the first way's, which the others must match. */
  const byDifferences: Record<string, (gradient: Dense, label: string) => void> = {};
  if (differentiable) {
    const rows = output.batch?.rowsPerImage ?? 1;
    const byImage = [output.shape[0] / rows, rows * sizeOf(output.shape.slice(1))];
    const [fed, drawn] = feed('output gradient', sample(byImage, { batched: !!output.batch }), args.length);
    const outputGradient = { shape: output.shape, values: drawn.values };
    const wanted = reference.backward?.(outputGradient, ...onCpu);
    const smooth = !samples.some(({ options }) => options.onKinks);
    if (!wanted && !smooth)
      throw new Error('Finite differences mean nothing on kinks. Give the reference a backward');
    const takesGradient = (arg: unknown, i: number): boolean =>
      arg instanceof Sample &&
      (arg.options.gradient ?? true) &&
      (wanted ? !!wanted[i] : (onDevice[i] as Tensor).dataType === 'f32');
    const indices = [...args.keys()].filter((i) => takesGradient(args[i], i));
    const sources = indices.map((i) => onDevice[i] as Tensor);
    const found = gradients(output, sources, view(fed, output.shape, output.batch));

    for (const [place, i] of indices.entries()) {
      const name = `The gradient of argument ${i}`;
      if (!found[place])
        throw new Error(`${name} is missing. If it takes none, give its sample { gradient: false }`);
      outputs[name] = found[place];
      const forward = (x: Dense): Dense => reference.forward(...onCpu.with(i, x));
      const check = (gradient: Dense, label: string, allowed: number = tolerance): void =>
        assertGradient(forward, onCpu[i] as Dense, outputGradient, gradient, label, allowed);
      if (!wanted) byDifferences[name] = check;
      else expected[name] = wanted[i]!;
      if (wanted && smooth && !large) check(wanted[i]!, `${name} in the reference`, REFERENCE_TOLERANCE);
    }
  }
  for (const [name, { shape }] of Object.entries(expected)) {
    if (sameShape(outputs[name].shape, shape)) continue;
    throw new Error(`${name} is ${formatShape(outputs[name].shape)}, not ${formatShape(shape)}`);
  }

  const roots = Object.values(outputs);
  const allWays =
    typeof ways === 'function' ? ways(roots) : (ways ?? waysToCompute(roots, engine.target, large, frugal));
  for (const [way, options] of Object.entries(allWays)) {
    const results = await compute(engine, outputs, values, options, !large).catch((cause) => {
      throw new Error(`With ${way}: ${messageOf(cause)}`, { cause });
    });
    for (const [name, { shape }] of Object.entries(outputs)) {
      const label = `${name}, with ${way}`;
      if (expected[name]) {
        assertClose(results[name], expected[name].values, label, tolerance, shape);
      } else {
        expected[name] = { shape, values: Float64Array.from(results[name]) };
        byDifferences[name](expected[name], label);
      }
    }
  }
}

/**
 * Rejects unless an operation agrees with its float64 reference: the output in every variant, each gradient,
 * and both with a split batch. The error names the case, the element and both values.
 */
export async function checkOperation(engine: Runtime, check: OperationCheck): Promise<void> {
  warnOfUnknownOptions('checkOperation', check, {
    operation: true,
    reference: true,
    cases: true,
    runs: true,
    tolerance: true,
    gradients: true,
    seed: true,
  });
  const { operation, reference: given, runs = 6, seed = 0, tolerance, gradients } = check;
  const reference = typeof given === 'function' ? { forward: given } : given;
  if (typeof operation !== 'function' || typeof reference?.forward !== 'function') {
    throw new Error('checkOperation(engine, { operation, reference }) needs both as functions');
  }
  const ofOneShape = (random: RandomSizes): Case =>
    Array(Math.max(1, operation.length)).fill(sample(random.imageShape()));
  const { cases = ofOneShape } = check;
  const all =
    typeof cases === 'function'
      ? Array.from({ length: runs }, (_, run) => cases(randomSizes(seed + run)))
      : cases;
  if (all.length === 0 || !all.every((args) => Array.isArray(args))) {
    throw new Error('checkOperation needs at least one case, and each case is a list of arguments');
  }

  for (const [index, args] of all.entries()) {
    await checkCase(engine, operation, reference, args, {
      tolerance,
      gradients,
      seed: seed + 100 * index,
    }).catch((cause) => {
      const listed = args.map((arg) => (arg instanceof Sample ? String(arg) : JSON.stringify(arg)));
      throw new Error(`For the arguments (${listed.join(', ')}): ${messageOf(cause)}`, { cause });
    });
  }
}
