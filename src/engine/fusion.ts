import { ancestry, mapInputs, rebuild } from './graph.js';
import { sameShape, type Tensor } from './tensor.js';

const MOST_ROUNDS = 50;

export interface FusionContext {
  /** Whether nothing else reads `tensor`, so that fusing it into its reader removes its dispatch. */
  usedOnce(tensor: Tensor): boolean;
  /** The tensors that read `tensor`, each once, as they were before this rule's sweep over the step. */
  readersOf(tensor: Tensor): readonly Tensor[];
  /** Whether `tensor` is an output or an update of the step, and so is computed whoever reads it. */
  isRoot(tensor: Tensor): boolean;
  /** What this sweep has made of an input of one of `readersOf`. Nothing if it has yet to get there. */
  copyOf(tensor: Tensor): Tensor | undefined;
  /**
   * For one kernel that stands in for two tensors: rewrites one of `readersOf` now, ahead of its turn, and
   * gives the result. Nothing if its turn is over, or if one of its inputs comes later.
   */
  rewriteAhead(reader: Tensor, rewrite: (copy: Tensor) => Tensor | undefined): Tensor | undefined;
  /** Gives nothing, and tells the playground why the rule passes over a tensor that nearly fits. */
  decline(reason: string): undefined;
}

/** A named rewrite over a recorded step, forward and backward alike. */
export interface FusionRule {
  readonly name: string;
  readonly description: string;
  /** A cheaper tensor with the same values as `tensor`, or nothing where the rule does not apply. */
  rewrite(tensor: Tensor, context: FusionContext): Tensor | undefined;
}

export interface Fused {
  readonly roots: Tensor[];
  /** How often each rule applied. */
  readonly applied: Record<string, number>;
}

/** A tensor that a rule passed over, with the reason that it gave. */
export interface Declined {
  readonly tensor: Tensor;
  readonly reason: string;
}

/** What the rule that is now rewriting has said of its tensor. */
let reasons: string[] = [];

/** `FusionContext.decline`, for the helpers that a rule calls without its context. */
export function decline(reason: string): undefined {
  reasons.push(reason);
}

/** For each tensor, a reader for each time that it is read; `null` where it is a root. */
function usesIn(roots: readonly Tensor[]): Map<Tensor, (Tensor | null)[]> {
  const tensors = ancestry(roots);
  const uses = new Map(tensors.map((tensor) => [tensor, [] as (Tensor | null)[]]));
  for (const root of roots) uses.get(root)!.push(null);
  for (const reader of tensors) reader.operands.forEach((operand) => uses.get(operand)!.push(reader));
  return uses;
}

/** One sweep of one rule over the graph. */
export function sweep(
  roots: readonly Tensor[],
  rule: FusionRule,
): { roots: Tensor[]; rewrites: number; declined: Declined[] } {
  const uses = usesIn(roots);
  const usesOf = (tensor: Tensor): (Tensor | null)[] => uses.get(tensor) ?? [];
  const declined: Declined[] = [];
  const results = new Map<Tensor, Tensor>();
  const copyOf = (tensor: Tensor): Tensor | undefined =>
    tensor.operands.length === 0 ? tensor : results.get(tensor);
  const context: FusionContext = {
    usedOnce(tensor) {
      const { length } = usesOf(tensor);
      if (length > 1) reasons.push(`the result of ${tensor.operation.name} is needed in ${length} places`);
      return length === 1;
    },
    readersOf: (tensor) => [...new Set(usesOf(tensor))].filter((reader) => reader !== null),
    isRoot: (tensor) => usesOf(tensor).includes(null),
    copyOf,
    rewriteAhead(reader, rewrite) {
      if (results.has(reader) || !reader.operands.every(copyOf)) return undefined;
      const inputs = mapInputs(reader.inputs, (input) => copyOf(input)!);
      const result = rewrite(reader.operation.apply(inputs, reader.attributes));
      if (result) results.set(reader, result);
      return result;
    },
    decline,
  };
  let rewrites = 0;
  const rewritten = rebuild(roots, (copy, original) => {
    reasons = [];
    uses.set(copy, usesOf(original));
    const result = results.get(original) ?? rule.rewrite(copy, context) ?? copy;
    results.set(original, result);
    if (!sameShape(result.shape, copy.shape)) {
      throw new Error(`The fusion rule ${rule.name} changed a shape: ${copy} became ${result}`);
    }
    if (result !== copy) rewrites++;
    else if (reasons.length > 0)
      declined.push({ tensor: original, reason: [...new Set(reasons)].join('; ') });
    if (result !== copy) uses.set(result, [...usesOf(result), ...usesOf(original)]);
    return result;
  });
  return { roots: rewritten, rewrites, declined };
}

/** Applies the rules until none applies. An earlier rule is exhausted before a later one is tried. */
export function fuse(roots: readonly Tensor[], rules: readonly FusionRule[]): Fused {
  const applied = Object.fromEntries(rules.map((rule) => [rule.name, 0]));
  const rounds = new Map<FusionRule, number>();
  let current = [...roots];
  for (let index = 0; index < rules.length;) {
    const rule = rules[index];
    const swept = sweep(current, rule);
    if (swept.rewrites === 0) {
      index++;
      continue;
    }
    rounds.set(rule, (rounds.get(rule) ?? 0) + 1);
    if (rounds.get(rule)! > MOST_ROUNDS) {
      throw new Error(`The fusion rule ${rule.name} never finishes: it rewrites its own results`);
    }
    applied[rule.name] += swept.rewrites;
    current = swept.roots;
    index = 0;
  }
  return { roots: current, applied };
}
