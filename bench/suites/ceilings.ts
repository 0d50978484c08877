// The most arithmetic and the most memory traffic that a shader reaches on this adapter.
import { max, range, sum } from 'd3-array';
import type { Dispatch } from '../../src/engine/launch.js';
import { defineOperation } from '../../src/engine/operation.js';
import type { RunInputs } from '../../src/engine/program.js';
import { input } from '../../src/engine/sources.js';
import type { Tensor } from '../../src/engine/tensor.js';
import type { Engine } from '../../src/model/engine.js';
import { threadGrid } from '../../src/kernels/grids.js';
import { billionsPerSecond } from '../../src/tune/profile.js';
import { deviceMilliseconds, type Spread } from '../../src/tune/timing.js';
import { assertClose } from '../../src/testing/compare.js';
import type { Context } from '../context.js';
import { benchShader } from '../shader.js';

export interface CeilingRow {
  readonly name: string;
  readonly milliseconds: Spread;
  readonly rate: number;
  readonly unit: 'GFLOP/s' | 'GB/s';
}

/** Each ceiling is the best of its rows. */
export interface Ceilings {
  readonly gflopsPerSecond: number;
  readonly gigabytesPerSecond: number;
  readonly rows: CeilingRow[];
}

/** How a software adapter's compiler schedules a loop moves its rate fourfold, so several are timed. */
const FMA_LOOPS = [
  { SUMS: 2, UNROLLED: 32, BUILTIN: false },
  { SUMS: 3, UNROLLED: 32, BUILTIN: false },
  { SUMS: 3, UNROLLED: 32, BUILTIN: true },
  { SUMS: 4, UNROLLED: 32, BUILTIN: false },
  { SUMS: 6, UNROLLED: 32, BUILTIN: false },
  { SUMS: 8, UNROLLED: 4, BUILTIN: true },
];
const FMAS_PER_CHAIN = 16_384;
const FMA_THREADS = { cpu: 8192, gpu: 2 ** 19 };

const STREAMS = [
  { READS: 1, WRITES: 1 },
  { READS: 1, WRITES: 8 },
  { READS: 16, WRITES: 1 },
];
/** 64 MiB, which is more than a processor's cache holds. */
const STREAM_ELEMENTS = 2 ** 24;

const [fmaShader, streamShader] = ['fma', 'stream'].map(benchShader);

const Probe = defineOperation<{ x?: Tensor }, { size: number; dispatch: Dispatch }>({
  name: 'probe',
  shape: (_inputs, { size }) => [size],
  launch: (node) => node.attributes.dispatch,
});

async function time(
  context: Context,
  engine: Engine,
  output: Tensor,
  inputs: RunInputs,
  expected: Float32Array,
): Promise<Spread> {
  const program = await engine.compile({ outputs: { output } }, { guards: false });
  try {
    assertClose((await program.run(inputs)).output, expected, program.dispatches[0].kernel);
    return await context.sample(0.7, () => deviceMilliseconds(program, inputs));
  } finally {
    program.destroy();
  }
}

async function fmaRow(
  context: Context,
  engine: Engine,
  constants: (typeof FMA_LOOPS)[number],
): Promise<CeilingRow> {
  const [threads, chains] = [FMA_THREADS[engine.target.family], 4 * constants.SUMS];
  // With a factor and a term of 1, a chain counts its own steps, which proves that all were taken.
  const params = { factor: 1, term: 1, turns: FMAS_PER_CHAIN / constants.UNROLLED };
  const expected = new Float32Array(threads).map((_, thread) =>
    sum(range(chains), (chain) => chain + (thread % 64) + FMAS_PER_CHAIN),
  );
  const dispatch = { shader: fmaShader, grid: threadGrid(threads), constants, params };
  const milliseconds = await time(
    context,
    engine,
    Probe.apply({}, { size: threads, dispatch }),
    {},
    expected,
  );
  return {
    name: `${constants.BUILTIN ? 'fma(a, m, c)' : 'a * m + c'}, ${chains} chains, unrolled ${constants.UNROLLED}`,
    milliseconds,
    rate: billionsPerSecond(2 * threads * chains * FMAS_PER_CHAIN, milliseconds.median),
    unit: 'GFLOP/s',
  };
}

async function streamRow(
  context: Context,
  engine: Engine,
  constants: (typeof STREAMS)[number],
  values: Float32Array,
): Promise<CeilingRow> {
  const { READS, WRITES } = constants;
  const [x, size] = [input('x', [values.length]), values.length / READS];
  const expected = new Float32Array(size);
  for (let i = 0; i < values.length; i++) expected[4 * Math.floor(i / (4 * READS)) + (i % 4)] += values[i];
  const dispatch = { shader: streamShader, grid: threadGrid(size / 4 / WRITES), constants };
  const output = Probe.apply({ x }, { size, dispatch });
  const milliseconds = await time(context, engine, output, { x: values }, expected);
  return {
    name: `a thread reads ${READS * WRITES} vec4, writes ${WRITES}`,
    milliseconds,
    rate: billionsPerSecond(x.bytes + output.bytes, milliseconds.median),
    unit: 'GB/s',
  };
}

export function measureCeilings(context: Context): Promise<Ceilings> {
  return context.withEngine({}, async (engine) => {
    const rows: CeilingRow[] = [];
    for (const loop of FMA_LOOPS) rows.push(await fmaRow(context, engine, loop));
    const values = new Float32Array(STREAM_ELEMENTS).map((_, index) => index % 1021);
    for (const stream of STREAMS) rows.push(await streamRow(context, engine, stream, values));
    const best = (unit: CeilingRow['unit']): number =>
      max(rows, (row) => (row.unit === unit ? row.rate : 0))!;
    return { gflopsPerSecond: best('GFLOP/s'), gigabytesPerSecond: best('GB/s'), rows };
  });
}
