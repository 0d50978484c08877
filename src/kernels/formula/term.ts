// A formula says how an element follows from the same element of each input. It is a tree of calls to the
// functions of functions.wgsl, so one kernel computes any chain of them.

/** An input by its name, a fixed number, or a call. */
export type Term = string | number | Call;

export interface Call {
  readonly callee: string;
  readonly terms: readonly Term[];
}

export function call(callee: string, ...terms: Term[]): Call {
  return { callee, terms };
}

/** Works through `term` from its leaves. A call that several others share is visited once. */
function fold<T>(term: Term, leaf: (term: string | number) => T, join: (call: Call, terms: T[]) => T): T {
  const visited = new Map<Call, T>();
  const visit = (each: Term): T => {
    if (typeof each !== 'object') return leaf(each);
    if (!visited.has(each)) visited.set(each, join(each, each.terms.map(visit)));
    return visited.get(each)!;
  };
  return visit(term);
}

/** `term` with other terms in the place of its inputs. */
export function substitute(term: Term, replace: (input: string) => Term): Term {
  return fold<Term>(
    term,
    (leaf) => (typeof leaf === 'string' ? replace(leaf) : leaf),
    ({ callee }, terms) => ({ callee, terms }),
  );
}

/** A formula as WGSL statements, which read input i as `v0`, `v1`, ... and its numbers from a uniform. */
export interface Listing {
  readonly inputs: string[];
  /** Params, so that formulas that differ only in them share a pipeline. */
  readonly numbers: number[];
  readonly callees: string[];
  readonly statements: string[];
}

export function listingOf(term: Term): Listing {
  const { inputs, numbers, callees, statements }: Listing = {
    inputs: [],
    numbers: [],
    callees: [],
    statements: [],
  };
  const spell = (value: string | number): string =>
    typeof value === 'string' ? value : `number(${numbers.push(value) - 1})`;
  const computed = new Map<string, string>();
  const result = fold<string | number>(
    term,
    (leaf) => {
      if (typeof leaf === 'number') return leaf;
      if (!inputs.includes(leaf)) inputs.push(leaf);
      return `v${inputs.indexOf(leaf)}`;
    },
    ({ callee }, values) => {
      const key = `${callee} ${values}`;
      if (!computed.has(key)) {
        computed.set(key, `t${callees.push(callee) - 1}`);
        statements.push(`let ${computed.get(key)} = ${callee}(${values.map(spell).join(', ')});`);
      }
      return computed.get(key)!;
    },
  );
  statements.push(`return ${spell(result)};`);
  return { inputs, numbers, callees, statements };
}
