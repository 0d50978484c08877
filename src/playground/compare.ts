// Runs a subject unfused, fused, and fused but for each rule in turn.
import { greatest, median, sum } from 'd3-array';
import { withoutGradientStops } from '../engine/autodiff.js';
import { fuse, type FusionRule } from '../engine/fusion.js';
import type { DispatchInfo, Outputs, Program } from '../engine/program.js';
import type { Tensor } from '../engine/tensor.js';
import type { Engine } from '../model/engine.js';
import { AGREEMENT, relativeDifference } from '../tune/difference.js';
import type { TimedDispatch } from '../tune/profile.js';
import { interleave, spanOf, spreadOf, type Spread } from '../tune/timing.js';
import { foreignTensors, gradientFaults, splitFaults } from './faults.js';
import { explain, type Refusal } from './rules.js';
import type { Subject } from './subject.js';

/**
 * A sum in another order can tip a ReLU or a maximum that stood within rounding of a tie. Outputs hardly
 * notice, but that pixel's whole gradient then takes another way.
 */
const TIPPED_GRADIENT = 0.05;

export interface ListedDispatch extends Omit<DispatchInfo, 'code' | 'rolledCode'> {
  readonly milliseconds: number;
  /** Its place in the comparison's `shaders`. */
  readonly shader: number;
}

export interface Side {
  readonly dispatches: ListedDispatch[];
  readonly bytesMoved: number;
  readonly deviceBytes: number;
  readonly milliseconds: Spread;
}

/** What a rule saves: the step with all the other rules, less the step with all. */
export interface RuleGain {
  readonly name: string;
  readonly applied: number;
  readonly dispatches: number;
  readonly bytesMoved: number;
  /** Absent where the rule never applied. */
  readonly milliseconds?: Spread;
  readonly refusals: Refusal[];
}

export interface Difference {
  readonly tensor: string;
  /** Relative to the unfused tensor's largest entry. */
  readonly relative: number;
}

export interface Comparison {
  readonly unfused: Side;
  readonly fused: Side;
  readonly rules: RuleGain[];
  readonly differences: { outputs: Difference; gradients?: Difference };
  /** `close`: the outputs agree, and the gradients differ by no more than a tipped ReLU can cause. */
  readonly verdict: 'same' | 'close' | 'different';
  readonly shaders: Pick<DispatchInfo, 'kernel' | 'code' | 'rolledCode'>[];
  /** What is wrong with the user's own operations, fused or not. */
  readonly faults: string[];
  /** Whether a shader that is not ours made all programs keep the bounds guards, so that their times compare. */
  readonly guarded: boolean;
}

/** For each side, the tensor of each of its dispatches. */
export type Graphs = Record<'unfused' | 'fused', readonly Tensor[]>;

function verdictOf({ outputs, gradients = outputs }: Comparison['differences']): Comparison['verdict'] {
  if (outputs.relative > AGREEMENT || gradients.relative > TIPPED_GRADIENT) return 'different';
  return gradients.relative > AGREEMENT ? 'close' : 'same';
}

function largestDifferences(
  subject: Subject,
  unfused: Outputs<string>,
  fused: Outputs<string>,
): Comparison['differences'] {
  const largest = (kind: 'outputs' | 'gradients'): Difference | undefined => {
    const differences = Object.keys(subject[kind]).map((tensor) => ({
      tensor,
      relative: relativeDifference(fused[`${kind} ${tensor}`], unfused[`${kind} ${tensor}`]),
    }));
    return greatest(differences, ({ relative }) => relative);
  };
  return { outputs: largest('outputs')!, gradients: largest('gradients') };
}

function bytesMovedBy(program: Program): number {
  return sum(program.dispatches, ({ bytes }) => bytes);
}

function sideOf(program: Program, runs: TimedDispatch[][], shaders: Comparison['shaders']): Side {
  const dispatches = program.dispatches.map(({ code, rolledCode, ...dispatch }, index) => {
    const known = shaders.findIndex((shader) => shader.code === code);
    const shader = known < 0 ? shaders.push({ kernel: dispatch.kernel, code, rolledCode }) - 1 : known;
    return { ...dispatch, shader, milliseconds: median(runs, (run) => run[index].milliseconds)! };
  });
  const milliseconds = spreadOf(runs.map(spanOf));
  return { dispatches, bytesMoved: bytesMovedBy(program), deviceBytes: program.deviceBytes, milliseconds };
}

export async function compareFusion(
  engine: Engine,
  subject: Subject,
  rules: readonly FusionRule[],
  rounds: number,
): Promise<{ comparison: Comparison; graphs: Graphs }> {
  const named = (['outputs', 'gradients'] as const).flatMap((kind) =>
    Object.entries(subject[kind]).map(([name, tensor]) => [`${kind} ${name}`, tensor] as const),
  );
  const roots = withoutGradientStops(named.map(([, tensor]) => tensor));
  const foreign = foreignTensors([...roots, ...fuse(roots, rules).roots], engine.target);
  const guarded = foreign.length > 0;
  const programs: Program[] = [];
  const results: Outputs<string>[] = [];
  // The first run is never timed: software adapters finish compiling in it.
  const prepare = async (rules: readonly FusionRule[]): Promise<Program> => {
    const program = await engine.compile({ outputs: Object.fromEntries(named) }, { rules, guards: guarded });
    programs.push(program);
    results.push(await program.run(subject.inputs));
    return program;
  };
  try {
    const [unfused, fused] = [await prepare([]), await prepare(rules)];
    const applied = rules.filter(({ name }) => fused.fusions[name] > 0);
    for (const rule of applied) await prepare(rules.filter((other) => other !== rule));
    const runs = await interleave(
      programs.map((program) => async () => (await program.profile(subject.inputs)).timings),
      rounds,
    );

    const gainOf = (rule: FusionRule): RuleGain => {
      const told = { name: rule.name, refusals: explain(roots, rules, rule) };
      if (!applied.includes(rule)) return { ...told, applied: 0, dispatches: 0, bytesMoved: 0 };
      const without = 2 + applied.indexOf(rule);
      return {
        ...told,
        applied: fused.fusions[rule.name],
        dispatches: programs[without].dispatches.length - fused.dispatches.length,
        bytesMoved: bytesMovedBy(programs[without]) - bytesMovedBy(fused),
        milliseconds: spreadOf(runs[without].map((run, round) => spanOf(run) - spanOf(runs[1][round]))),
      };
    };
    const shaders: Comparison['shaders'] = [];
    const differences = largestDifferences(subject, results[0], results[1]);
    const differentiated = differences.gradients ? Object.values(subject.outputs) : [];
    const faults = [
      ...(await gradientFaults(engine, differentiated, subject.inputs)),
      ...(await splitFaults(engine, foreign, subject.inputs)),
    ];
    const comparison = {
      unfused: sideOf(unfused, runs[0], shaders),
      fused: sideOf(fused, runs[1], shaders),
      rules: rules.map(gainOf),
      differences,
      verdict: verdictOf(differences),
      shaders,
      faults,
      guarded,
    };
    return { comparison, graphs: { unfused: unfused.tensors, fused: fused.tensors } };
  } finally {
    programs.forEach((program) => program.destroy());
  }
}
