// A comparison as tables of text.
import type { Spread } from '../tune/timing.js';
import type { Comparison, Difference, ListedDispatch, Side } from './compare.js';

export type Table = [header: string[], cells: string[][]];
type Pair = [unfused: ListedDispatch | undefined, fused: ListedDispatch | undefined];

export const megabytes = (bytes: number): string => (bytes / 1e6).toFixed(2);
const quartiles = ({ low, high }: Spread): string => `${low.toFixed(2)} to ${high.toFixed(2)}`;
const outputShape = ({ node }: ListedDispatch): string => node.slice(node.lastIndexOf(' ') + 1);

/** Puts the dispatches that both lists have on one line: their longest common subsequence. */
function sideBySide(left: ListedDispatch[], right: ListedDispatch[]): Pair[] {
  const [leftKeys, rightKeys] = [left, right].map((list) =>
    list.map((each) => each.kernel + outputShape(each)),
  );
  const common = Array.from({ length: left.length + 1 }, () => new Uint32Array(right.length + 1));
  for (let l = left.length - 1; l >= 0; l--) {
    for (let r = right.length - 1; r >= 0; r--) {
      const skipping = Math.max(common[l + 1][r], common[l][r + 1]);
      common[l][r] = leftKeys[l] === rightKeys[r] ? common[l + 1][r + 1] + 1 : skipping;
    }
  }
  const pairs: Pair[] = [];
  for (let l = 0, r = 0; l < left.length || r < right.length;) {
    const leftAlone = l < left.length && (r === right.length || common[l + 1][r] >= common[l][r + 1]);
    if (leftKeys[l] === rightKeys[r]) pairs.push([left[l++], right[r++]]);
    else pairs.push(leftAlone ? [left[l++], undefined] : [undefined, right[r++]]);
  }
  return pairs;
}

export function dispatchTable({ unfused, fused }: Comparison): Table {
  const cells = (each?: ListedDispatch): string[] =>
    each ? [each.kernel, megabytes(each.bytes), each.milliseconds.toFixed(2)] : ['', '', ''];
  const rows = sideBySide(unfused.dispatches, fused.dispatches).map(([left, right]) => [
    outputShape((left ?? right)!),
    ...cells(left),
    ...cells(right),
  ]);
  return [['output', 'unfused', 'MB', 'ms', 'fused', 'MB', 'ms'], rows];
}

export function totalsTable({ unfused, fused }: Comparison): Table {
  const cells = ({ dispatches, bytesMoved, deviceBytes, milliseconds }: Side): string[] => [
    String(dispatches.length),
    megabytes(bytesMoved),
    megabytes(deviceBytes),
    milliseconds.median.toFixed(2),
    quartiles(milliseconds),
  ];
  return [
    ['', 'dispatches', 'MB moved', 'MB held', 'ms', 'quartiles'],
    [
      ['unfused', ...cells(unfused)],
      ['fused', ...cells(fused)],
    ],
  ];
}

export function gainTable({ rules }: Comparison): Table {
  const rows = rules.map(({ name, applied, dispatches, bytesMoved, milliseconds }) => [
    name,
    String(applied),
    ...(milliseconds
      ? [String(dispatches), megabytes(bytesMoved), milliseconds.median.toFixed(2), quartiles(milliseconds)]
      : ['-', '-', '-', '']),
  ]);
  return [['rule', 'applied', 'dispatches saved', 'MB saved', 'ms saved', 'quartiles'], rows];
}

/** A sentence for each reason why a rule did not apply. */
export function describeRefusals({ rules }: Comparison): string[] {
  return rules.flatMap(({ name, refusals }) =>
    refusals.map(({ reason, tensors: [first, ...others] }) => {
      const more = others.length > 0 ? ` and ${others.length} more` : '';
      return `${name}${first ? `, at ${first}${more}` : ''}: ${reason}.`;
    }),
  );
}

export function describeDifferences({ differences }: Comparison): string {
  const describe = (kind: string, { tensor, relative }: Difference): string => {
    if (relative === 0) return `${kind} 0`;
    return `${kind} ${Number.isFinite(relative) ? relative.toExponential(1) : 'not finite'} (${tensor})`;
  };
  const parts = Object.entries(differences).flatMap(([kind, each]) => (each ? describe(kind, each) : []));
  return `Largest difference, relative to the tensor's largest entry: ${parts.join(', ')}`;
}
