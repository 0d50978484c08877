// The results as text. A time is a median, and its spread is half the distance between its quartiles.
import { formatTable } from '../src/cli/output.js';
import { profileTable } from '../src/tune/profile.js';
import type { Spread } from '../src/tune/timing.js';
import type { Results } from './results.js';
import { estimate, FULL_GRID, type Counts } from './suites/counts.js';
import { fastest } from './suites/peers.js';
import { LARGE, SMALL, stepName } from './workloads.js';

const PROFILE_LINES = 8;
const PROFILED = [stepName('base', SMALL), stepName('best', SMALL), stepName('full', LARGE)];

const figure = (value: number): string =>
  value >= 100 || Number.isInteger(value) ? value.toFixed(0) : value.toPrecision(3);
const percent = (part: number, whole: number = NaN): string => `${((100 * part) / whole).toFixed(0)}%`;
const megabytes = (bytes: number): string => (bytes / 1e6).toFixed(0);

function timeCells({ median, low, high, samples }: Spread): string[] {
  return [figure(median), samples > 1 ? `±${percent((high - low) / 2, median)}` : '-'];
}

function section<Row>(header: string[], rows: readonly Row[], cellsOf: (row: Row) => string[]): string[] {
  return rows.length > 0 ? [formatTable(header, rows.map(cellsOf))] : [];
}

function ceilingTable({ ceilings }: Results): string[] {
  const best = [ceilings?.gflopsPerSecond, ceilings?.gigabytesPerSecond];
  return section(['ceiling', 'ms', 'spread', 'rate', '', ''], ceilings?.rows ?? [], (row) => [
    row.name,
    ...timeCells(row.milliseconds),
    figure(row.rate),
    row.unit,
    best.includes(row.rate) ? 'the ceiling' : '',
  ]);
}

function kernelTable({ kernels, ceilings }: Results): string[] {
  return section(
    ['kernel', 'pass', 'ms', 'spread', 'GFLOP/s', 'of FMA', 'GB/s', 'of bandwidth'],
    kernels,
    (row) => [
      row.name,
      row.pass,
      ...timeCells(row.milliseconds),
      row.gflopsPerSecond.toFixed(1),
      percent(row.gflopsPerSecond, ceilings?.gflopsPerSecond),
      row.gigabytesPerSecond.toFixed(2),
      percent(row.gigabytesPerSecond, ceilings?.gigabytesPerSecond),
    ],
  );
}

function stepTables({ steps, ceilings }: Results): string[] {
  const header = ['step', 'ms', 'spread', 'images/s', 'dispatches', 'device MB', 'GFLOP/s', 'of FMA'];
  const times = section(header, steps, (row) => [
    row.name,
    ...timeCells(row.milliseconds),
    figure(row.imagesPerSecond),
    String(row.dispatches),
    megabytes(row.deviceBytes),
    row.gflopsPerSecond.toFixed(1),
    percent(row.gflopsPerSecond, ceilings?.gflopsPerSecond),
  ]);
  const profiles = steps
    .filter(({ name }) => PROFILED.includes(name))
    .map(({ name, profile }) => {
      const [columns, cells] = profileTable(profile);
      return formatTable(
        columns.with(0, `profile of ${name}`),
        cells.toSpliced(PROFILE_LINES, cells.length - 1 - PROFILE_LINES),
      );
    });
  return [...times, ...profiles];
}

function waitTable({ waits }: Results): string[] {
  const header = [
    'what users wait for',
    'build',
    'ms',
    'spread',
    'times ours',
    'megapixels/s',
    'device MB',
    'process MB',
  ];
  return section(header, waits, ({ name, build, milliseconds, megapixels, step }) => [
    name,
    build,
    ...timeCells(milliseconds),
    figure(milliseconds.median / waits.find((row) => row.name === name)!.milliseconds.median),
    megapixels ? figure((1000 * megapixels) / milliseconds.median) : '',
    ...(step ? [step.deviceBytes, step.peakProcessBytes].map(megabytes) : ['', '']),
  ]);
}

function peerTables({ peers }: Results): string[] {
  const table = section(
    ['task', 'peer', 'version', 'settings', 'ms', 'spread', 'times ours', 'first run, s', 'difference'],
    peers.filter((row) => row.milliseconds),
    (row) => [
      row.task,
      row.peer,
      row.version ?? '',
      row.settings.join(', ') || 'defaults',
      ...timeCells(row.milliseconds!),
      figure(row.milliseconds!.median / fastest(peers, row.task, 'rsnet')!.milliseconds!.median),
      row.firstRunSeconds!.toFixed(1),
      row.difference?.toExponential(1) ?? '',
    ],
  );
  const failures = peers
    .filter((row) => row.failure)
    .map((row) => `${[row.task, row.peer, ...row.settings].join(', ')}: ${row.failure}`);
  return failures.length > 0 ? [...table, failures.join('\n')] : table;
}

function countCells({ compiled, ...counts }: Counts): string[] {
  const compiler = [compiled?.registers, compiled?.spills, compiled?.workgroupBytes, compiled?.wavesPerSimd];
  return [
    String(counts.dispatches),
    (counts.flops / 1e9).toFixed(1),
    (counts.bytes / 1e9).toFixed(2),
    counts.estimatedMilliseconds.toFixed(2),
    ...[counts.thin, counts.fewestWorkgroups, ...compiler].map((value) => String(value ?? '-')),
  ];
}

/** The totals of each row, and the kernels of this build on the first card. */
function countTables({ counts }: Results): string[] {
  if (counts.length === 0) return [];
  const grids = ['thin', 'fewest workgroups'];
  const columns = [
    'dispatches',
    'GFLOP',
    'GB',
    'estimate, ms',
    ...grids,
    'registers',
    'spills',
    'shared B',
    'waves',
  ];
  const details = counts.filter(({ card, build }) => card === counts[0].card && build === 'rsnet');
  return [
    'Counts and estimates, not GPU timings. The estimate is for 30 TFLOP/s and 900 GB/s. ' +
      `A thin dispatch is a heavy one with fewer than ${FULL_GRID} workgroups.`,
    ...section(['a step', ...columns, 'device MB', 'host, ms', 'spread', 'mean'], counts, (row) => [
      `${row.card} ${row.preset}, ${row.build}`,
      ...countCells(row),
      megabytes(row.deviceBytes),
      ...timeCells(row.hostMilliseconds),
      figure(row.meanHostMilliseconds),
    ]),
    ...details.flatMap(({ card, preset, kernels, thinDispatches }) => [
      ...section([`kernels of ${card} ${preset}`, ...columns], kernels, (row) => [
        row.kernel,
        ...countCells(row),
      ]),
      ...section(
        ['the heaviest thin dispatches', 'kernel', 'workgroups', 'estimate, ms'],
        thinDispatches.slice(0, PROFILE_LINES),
        (row) => [row.node, row.kernel, String(row.workgroups), estimate(row).toFixed(3)],
      ),
    ]),
  ];
}

function scaleTables({ scale: { longRun = [], tenfold } }: Results): string[] {
  return [
    ...section(['step', 'process MB'], longRun, (row) => [String(row.step), megabytes(row.processBytes)]),
    ...section(['ten times the pixels', 'ms', 'spread', 'tenfold, ms', 'spread'], tenfold, (row) => [
      row.name,
      ...timeCells(row.milliseconds),
      ...timeCells(row.tenfoldMilliseconds),
    ]),
  ];
}

export function formatResults(results: Results): string {
  const { adapter, machine, starts, targets } = results;
  return [
    `${adapter.kind}: ${adapter.name}\n${machine.cores} cores of ${machine.processor}, Node ${machine.node}\n` +
      'Times are medians. The spread is half the distance between the quartiles.',
    ...ceilingTable(results),
    ...kernelTable(results),
    ...section(
      ['a loss and its gradient', 'ms', 'spread', 'weightedMse, ms', 'spread'],
      results.dice,
      (row) => [row.name, ...timeCells(row.milliseconds), ...timeCells(row.weightedMseMilliseconds)],
    ),
    ...stepTables(results),
    ...waitTable(results),
    ...peerTables(results),
    ...section(['to the first step', 's', 'spread'], starts, (row) => [row.name, ...timeCells(row.seconds)]),
    ...countTables(results),
    ...scaleTables(results),
    ...section(['target', 'measured', 'required', 'goal', ''], targets, (row) => [
      row.name,
      `${figure(row.value)} ${row.unit}`,
      row.required === undefined ? '' : `${row.bound} ${row.required} ${row.unit}`,
      row.goal === undefined ? '' : `${row.goal} ${row.unit}`,
      row.verdict,
    ]),
  ].join('\n\n');
}
