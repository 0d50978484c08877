// Finds the fastest kernel variant for each node of a step.
import { group } from 'd3-array';
import { withoutGradientStops } from '../engine/autodiff.js';
import { fuse } from '../engine/fusion.js';
import { ancestry } from '../engine/graph.js';
import type { Target } from '../engine/launch.js';
import type { VariantChoices } from '../engine/lower.js';
import type { Program } from '../engine/program.js';
import type { Step } from '../engine/runtime.js';
import { input } from '../engine/sources.js';
import { splitBatch } from '../engine/split.js';
import type { Tensor } from '../engine/tensor.js';
import { add } from '../kernels/arithmetic.js';
import type { Engine } from '../model/engine.js';
import { standardRules } from '../kernels/fusions/index.js';
import { AGREEMENT, relativeDifference } from './difference.js';
import { RandomValues } from './random-inputs.js';
import { deviceMilliseconds, interleave, spreadOf, type Spread } from './timing.js';

/** Each further variant in use costs compile time at every start, so it must save this share. */
const LEAST_GAIN = 0.1;
/** A variant that takes this many times the fastest's time in the heats is timed no further. */
const HOPELESS = 3;
const HEATS = 2;

export interface VariantTime {
  readonly variant: string;
  readonly milliseconds: Spread;
}

export interface TunedNode {
  readonly node: string;
  /** How often the steps compute it. */
  readonly count: number;
  /** The default comes first. */
  readonly times: VariantTime[];
  readonly winner: string;
}

export interface TuneOptions {
  readonly rounds: number;
  /** As the steps will be compiled. */
  readonly target?: Partial<Target>;
  onProgress?(done: number, total: number): void;
}

/** The default, unless another variant's median is a tenth lower and their quartiles do not overlap. */
export function pickWinner([standard, ...others]: readonly VariantTime[]): string {
  const clearlyWins = ({ milliseconds: { median, high } }: VariantTime): boolean =>
    median <= (1 - LEAST_GAIN) * standard.milliseconds.median && high < standard.milliseconds.low;
  const winners = others.filter(clearlyWins).sort((a, b) => a.milliseconds.median - b.milliseconds.median);
  return (winners[0] ?? standard).variant;
}

/** `known` with the new results: a node that keeps its default has no entry. */
export function withWinners(known: VariantChoices, results: readonly TunedNode[]): VariantChoices {
  const choices = { ...known };
  for (const { node, times, winner } of results) {
    if (winner === times[0].variant) delete choices[node];
    else choices[node] = winner;
  }
  return choices;
}

export function variantsOf(node: Tensor, target: Target): string[] {
  return node.operation.definition.variants?.(node, target) ?? [];
}

/** The nodes as the engine will see them, fused and split. */
export function nodesOf(engine: Engine, { outputs = {}, updates = [] }: Step<string>): Tensor[] {
  const { roots } = fuse(withoutGradientStops([...Object.values(outputs), ...updates]), standardRules);
  return ancestry(splitBatch(roots, engine.maxBindingBytes, add).flat());
}

/** The same computation on inputs of its own. */
function isolate({ operation, inputs, attributes }: Tensor): Tensor {
  const standIns = Object.entries(inputs).map(([name, tensor]) => [
    name,
    tensor && input(name, tensor.shape, { dataType: tensor.dataType, batched: !!tensor.batch }),
  ]);
  return operation.apply(Object.fromEntries(standIns), attributes);
}

async function timeVariants(
  engine: Engine,
  node: Tensor,
  target: Target,
  rounds: number,
): Promise<VariantTime[]> {
  const output = isolate(node);
  const inputs = new RandomValues().inputsOf([output]);
  const variants = variantsOf(node, target);
  const programs: Program<'output'>[] = [];
  try {
    let expected: Float32Array | undefined;
    for (const variant of variants) {
      const options = { rules: [], target, variants: { [node.operation.name]: variant } };
      programs.push(await engine.compile({ outputs: { output } }, options));
      const { output: actual } = await programs.at(-1)!.run(inputs);
      const difference = relativeDifference(actual, (expected ??= actual));
      if (difference > AGREEMENT) {
        throw new Error(
          `The variants ${variants[0]} and ${variant} of ${node} differ by ${difference.toPrecision(2)} ` +
            'on this adapter, so one of them is wrong. Nothing was saved.',
        );
      }
    }
    const contenders = programs.map((program) => () => deviceMilliseconds(program, inputs));
    // A time of 0 is a fault of the device's clock, and must not win.
    const timed = (samples: number[][]): number[][] =>
      samples.map((times) => times.filter((time) => time > 0));
    const heats = timed(await interleave(contenders, HEATS));
    const fastest = Math.min(...heats.flat());
    const finalists = contenders.filter((_, i) => i === 0 || Math.min(...heats[i]) <= HOPELESS * fastest);
    const finals = timed(await interleave(finalists, rounds));
    return variants.map((variant, i) => ({
      variant,
      milliseconds: spreadOf(finals[finalists.indexOf(contenders[i])] ?? heats[i]),
    }));
  } finally {
    programs.forEach((program) => program.destroy());
  }
}

/** Times every variant of each node that has several, after checking that they agree. */
export async function tune(
  engine: Engine,
  steps: readonly Step<string>[],
  { rounds, onProgress, ...options }: TuneOptions,
): Promise<TunedNode[]> {
  const target = { ...engine.target, ...options.target };
  const nodes = steps.flatMap((step) => nodesOf(engine, step));
  const alike = group(
    nodes.filter((node) => variantsOf(node, target).length > 1),
    String,
  );
  const results: TunedNode[] = [];
  for (const [node, copies] of alike) {
    onProgress?.(results.length, alike.size);
    const times = await timeVariants(engine, copies[0], target, rounds);
    results.push({ node, count: copies.length, times, winner: pickWinner(times) });
  }
  onProgress?.(results.length, alike.size);
  return results;
}
