import { ancestry, rebuild } from './graph.js';
import { sameShape, type Tensor } from './tensor.js';

const MOST_ROUNDS = 50;

export interface FusionContext {
  /** Whether nothing else reads `tensor`, so that fusing it into its reader removes its dispatch. */
  usedOnce(tensor: Tensor): boolean;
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

function countUses(roots: readonly Tensor[]): Map<Tensor, number> {
  const uses = new Map<Tensor, number>();
  for (const used of [...roots, ...ancestry(roots).flatMap((tensor) => tensor.operands)]) {
    uses.set(used, (uses.get(used) ?? 0) + 1);
  }
  return uses;
}

/** One sweep of one rule over the graph. */
function sweep(roots: readonly Tensor[], rule: FusionRule): { roots: Tensor[]; rewrites: number } {
  const uses = countUses(roots);
  const context: FusionContext = { usedOnce: (tensor) => uses.get(tensor) === 1 };
  let rewrites = 0;
  const rewritten = rebuild(roots, (copy, original) => {
    const result = rule.rewrite(copy, context) ?? copy;
    if (!sameShape(result.shape, copy.shape)) {
      throw new Error(`The fusion rule ${rule.name} changed a shape: ${copy} became ${result}`);
    }
    if (result !== copy) rewrites++;
    uses.set(result, (uses.get(result) ?? 0) + uses.get(original)!);
    return result;
  });
  return { roots: rewritten, rewrites };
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
