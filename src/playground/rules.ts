// Which rules the playground runs, and why one of them passed over a tensor.
import { rollups } from 'd3-array';
import { fuse, sweep, type FusionRule } from '../engine/fusion.js';
import { ancestry } from '../engine/graph.js';
import type { Tensor } from '../engine/tensor.js';
import { UserError } from '../errors.js';
import { chainElementwise } from '../kernels/formula/fuse.js';
import { standardRules } from '../kernels/fusions/index.js';

export interface RuleSwitches {
  readonly only?: readonly string[];
  readonly without?: readonly string[];
}

/** The rules that are switched on. A user's own come first, so that they see the step as it was written. */
export function chooseRules(own: readonly FusionRule[], { only, without = [] }: RuleSwitches): FusionRule[] {
  const rules = [...own, ...standardRules];
  const names = rules.map(({ name }) => name);
  const repeated = names.find((name, index) => names.indexOf(name) !== index);
  if (repeated) throw new UserError(`Two rules are named ${repeated}. Give yours another name.`);
  for (const [flag, given] of Object.entries({ only, without })) {
    const unknown = given?.find((name) => !names.includes(name));
    if (unknown !== undefined) {
      throw new UserError(`--${flag}: there is no rule "${unknown}". The rules are ${names.join(', ')}.`);
    }
  }
  return rules.filter(({ name }) => (only ?? names).includes(name) && !without.includes(name));
}

/** One reason why a rule did not apply. */
export interface Refusal {
  readonly reason: string;
  /** The tensors that it holds for. None where it is about the whole step. */
  readonly tensors: string[];
}

function refusalsIn(roots: readonly Tensor[], rule: FusionRule): Refusal[] {
  const byReason = rollups(
    sweep(roots, rule).declined,
    (declined) => declined.map(({ tensor }) => String(tensor)),
    ({ reason }) => reason,
  );
  return byReason.map(([reason, tensors]) => ({ reason, tensors }));
}

/** Why `rule`, one of `rules`, left tensors of the step `roots` as they are. Never empty if it did not apply. */
export function explain(roots: readonly Tensor[], rules: readonly FusionRule[], rule: FusionRule): Refusal[] {
  // Within a chain the single operations, which the other rules look for, are gone.
  const settled = fuse(
    roots,
    rules.filter((other) => other === rule || other !== chainElementwise),
  );
  if (settled.applied[rule.name] > 0) return refusalsIn(settled.roots, rule);

  const earlier = rules.slice(0, rules.indexOf(rule));
  const rival = earlier.find((_, index) => {
    const applies = (count: number): boolean =>
      fuse(roots, [...earlier.slice(0, count), rule]).applied[rule.name] > 0;
    return applies(index) && !applies(index + 1);
  });
  if (rival) return [{ reason: `${rival.name} comes first, and takes what this rule would`, tensors: [] }];

  for (const step of [settled.roots, fuse(roots, earlier).roots]) {
    const refusals = refusalsIn(step, rule);
    if (refusals.length > 0) return refusals;
  }
  const computed = ancestry(roots).filter(({ operands }) => operands.length > 0);
  const operations = [...new Set(computed.map(({ operation }) => operation.name))].sort();
  return [
    { reason: `its pattern is not in the step, whose operations are ${operations.join(', ')}`, tensors: [] },
  ];
}
