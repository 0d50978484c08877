// The TypeScript side of rows.wgsl and of the two kernels on it: one stores a formula, one reduces it.
import type { Dispatch, Target } from '../../engine/launch.js';
import { scratch } from '../../engine/sources.js';
import { ceilDivide, roundUp, sizeOf, type Inputs, type Shape, type Tensor } from '../../engine/tensor.js';
import { threadGrid, THREADS } from '../grids.js';
import { shader } from '../shader.js';
import { domainOf, padShape } from './broadcast.js';
import { listingOf, type Listing, type Term } from './term.js';

/** As in rows.wgsl. WebGPU promises 8 storage buffers, and one is the output. */
export const MOST = { inputs: 7, numbers: 16, axes: 8 };

/** A thread finds its row once. CPU adapters mind that; GPUs want threads. */
const RUNS_PER_THREAD = { map: { cpu: 32, gpu: 2 }, reduce: { cpu: 128, gpu: 32 } };
/** So many neighbouring threads take turns at neighbouring runs. */
const TEAM = { cpu: 8, gpu: 64 };
/** Threads of a long reduction take more runs, so that their partial results stay small. */
const MOST_REDUCING_THREADS = 2 ** 20;

/** From this length on, a workgroup reduces its stretch of a row to one number, which saves a stage. */
const LONG_ROW = 1024;

export interface Formula {
  readonly inputs: Inputs;
  readonly term: Term;
}

export interface Reducing {
  readonly kind: 'sum' | 'max';
  readonly axes: readonly number[];
  /** Multiplies the result. */
  readonly factor: number;
}

interface Axis {
  length: number;
  readonly reduced: boolean;
  /** For each input, in elements; 0 where it repeats. */
  readonly strides: number[];
}

/** The domain's axes from the last to the first, with neighbours joined where every input treats them alike. */
function joinedAxes(domain: Shape, inputs: readonly Tensor[], reducedAxes: readonly number[]): Axis[] {
  const shapes = inputs.map(({ shape }) => padShape(shape, domain.length));
  const axes: Axis[] = [];
  for (const [axis, length] of [...domain.entries()].reverse()) {
    if (length === 1) continue;
    const strides = shapes.map((shape) => (shape[axis] === 1 ? 0 : sizeOf(shape.slice(axis + 1))));
    const [reduced, inner] = [reducedAxes.includes(axis), axes.at(-1)];
    const alike = inner?.reduced === reduced && inner.strides.every((stride, i) => !stride === !strides[i]);
    if (alike) inner.length *= length;
    else axes.push({ length, reduced, strides });
  }
  if (axes.length > MOST.axes + 1) throw new Error(`[${domain}] has too many axes that broadcast in turns`);
  return axes.length > 0 ? axes : [{ length: 1, reduced: false, strides: inputs.map(() => 1) }];
}

/** What stands in for formula.wgsl. An input that repeats along the row is loaded once for each row. */
function formulaHook({ statements }: Listing, row: Axis, aligned: boolean): string {
  const parts = row.strides.map((stride, i) => {
    const start = `starts.${i < 4 ? 'low' : 'high'}[${i % 4}]`;
    const elements = [...'xyzw'].map((lane) => `x${i}[row${i} + at.${lane}]`).join(', ');
    return stride === 0
      ? { cell: 'f32', held: 'f32', enter: `x${i}[${start}]`, load: `vec4f(row${i})` }
      : aligned
        ? { cell: 'vec4f', held: 'u32', enter: `${start} / 4`, load: `x${i}[row${i} + run]` }
        : { cell: 'f32', held: 'u32', enter: start, load: `vec4f(${elements})` };
  });
  return [
    ...parts.map(
      ({ cell, held }, i) => `var<storage> x${i}: array<${cell}>;\nvar<private> row${i}: ${held};`,
    ),
    '\nfn enterRow(starts: Starts) {',
    ...parts.map(({ enter }, i) => `  row${i} = ${enter};`),
    '}\n\nfn formula(run: u32) -> vec4f {',
    ...(aligned ? [] : ['  let at = elementsOf(run);']),
    ...parts.map(({ load }, i) => `  let v${i} = ${load};`),
    ...statements.map((statement) => `  ${statement}`),
    '}',
  ].join('\n');
}

function filled(values: readonly number[], length: number): number[] {
  return Array.from({ length }, (_, index) => values[index] ?? 0);
}

/** A formula's inputs in the order of their bindings, and the axes to walk. */
function layOut({ inputs, term }: Formula, reducedAxes: readonly number[] = []): Layout {
  const listing = listingOf(term);
  const tensors = listing.inputs.map((name) => inputs[name]!);
  const domain = domainOf('formula', inputs);
  const [row, ...outer] = joinedAxes(domain, tensors, reducedAxes);
  // A binding is whole runs, so a single row may overhang its end.
  const aligned = row.length % 4 === 0 || outer.length === 0;
  return { listing, tensors, row, outer, aligned, size: sizeOf(domain) };
}

interface Layout {
  readonly listing: Listing;
  readonly tensors: Tensor[];
  readonly row: Axis;
  readonly outer: Axis[];
  readonly aligned: boolean;
  readonly size: number;
}

/** How a row is shared among threads: the params of rows.wgsl. */
type Sharing = { runsPerThread: number; team: number; threadsPerRow: number };

function alone(row: Axis, runsPerThread: number, target: Target): Sharing {
  const threads = ceilDivide(row.length, 4 * runsPerThread);
  const team = runsPerThread === 1 ? 1 : Math.min(TEAM[target.family], threads);
  return { runsPerThread, team, threadsPerRow: roundUp(threads, team) };
}

function inWorkgroups(row: Axis, mostRuns: number, target: Target): Sharing {
  const threadsPerRow = roundUp(ceilDivide(row.length, 4 * mostRuns), THREADS);
  return {
    runsPerThread: ceilDivide(row.length, 4 * threadsPerRow),
    team: TEAM[target.family],
    threadsPerRow,
  };
}

function walk(file: string, name: string, layout: Layout, threads: Sharing): Dispatch {
  const { listing, tensors, row, outer, aligned, size } = layout;
  const rows = sizeOf(outer.map(({ length }) => length));
  const axes = outer.flatMap(({ length, strides }) => [...filled([length], 4), ...filled(strides, 8)]);
  return {
    shader: { ...shader(file), name },
    grid: threadGrid(rows * threads.threadsPerRow),
    constants: { ALIGNED: aligned },
    hooks: { 'formula.wgsl': formulaHook(listing, row, aligned) },
    bindings: Object.fromEntries(tensors.map((tensor, i) => [`x${i}`, tensor])),
    params: {
      axes: filled(axes, 12 * MOST.axes),
      numbers: filled(listing.numbers, MOST.numbers),
      axisCount: outer.length,
      rowLength: row.length,
      rows,
      ...threads,
    },
    flops: size * Math.max(1, listing.callees.length),
  };
}

/** The dispatch that stores `formula`. `name` is the kernel's, in profiles and errors. */
export function mapLaunch(name: string, formula: Formula, target: Target): Dispatch {
  const layout = layOut(formula);
  return walk('formula/map', name, layout, alone(layout.row, RUNS_PER_THREAD.map[target.family], target));
}

/**
 * The dispatches that reduce `formula` into `output`. A thread reduces a stretch of its row, if rows are
 * reduced, and of the innermost other reduced axis. Further stages do the same to the threads' results.
 */
export function reduceLaunches(
  name: string,
  formula: Formula,
  { kind, axes, factor }: Reducing,
  output: Tensor,
  target: Target,
): Dispatch[] {
  const layout = layOut(formula, axes);
  const { row, outer, size } = layout;
  const work = Math.max(RUNS_PER_THREAD.reduce[target.family], ceilDivide(size, 4 * MOST_REDUCING_THREADS));
  const together = row.reduced && row.length >= LONG_ROW;
  const threads = together
    ? inWorkgroups(row, work, target)
    : alone(row, row.reduced ? Math.min(work, ceilDivide(row.length, 4)) : 1, target);
  const rowsPerThread = Math.floor(work / threads.runsPerThread);

  const stepped = outer.find(({ reduced }) => reduced);
  // The last of the eight starts counts the steps, so that a thread knows how many are left.
  const steps = [...filled(stepped?.strides ?? [], MOST.inputs), 1];
  const strides = steps.map((stride) => stride * rowsPerThread);
  const grouped = outer.map((axis) =>
    axis === stepped ? { ...axis, length: ceilDivide(axis.length, rowsPerThread), strides } : axis,
  );
  const rowLeft = row.reduced ? threads.threadsPerRow / (together ? THREADS : 1) : row.length;
  const left = [{ ...row, length: rowLeft }, ...grouped].reverse();
  const axesLeft = left.flatMap(({ reduced, length }, axis) => (reduced && length > 1 ? [axis] : []));
  const last = axesLeft.length === 0;
  const results = last ? output : scratch(left.map(({ length }) => length));

  const dispatch = walk('formula/reduce', name, { ...layout, outer: grouped }, threads);
  const stage = {
    ...dispatch,
    constants: {
      ...dispatch.constants,
      REDUCES_ROWS: row.reduced,
      TOGETHER: together,
      MAXIMUM: kind === 'max',
    },
    bindings: { ...dispatch.bindings, output: results },
    params: {
      ...dispatch.params,
      steps,
      stepCount: stepped?.length ?? 1,
      rowsPerThread,
      neutral: kind === 'max' ? -Infinity : 0,
      factor: last ? factor : 1,
    },
  };
  if (last) return [stage];
  const rest = { inputs: { results }, term: 'results' };
  return [stage, ...reduceLaunches(kind, rest, { kind, axes: axesLeft, factor }, output, target)];
}
