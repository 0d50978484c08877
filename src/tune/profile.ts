// Turns the timings of `program.profile()` into a table of kernels and a trace.
import { rollups, sum } from 'd3-array';
import type { DispatchInfo } from '../engine/program.js';
import type { Timing } from '../engine/timestamps.js';

export type TimedDispatch = DispatchInfo & Timing;

/** One kernel's part of a step, as a mean over the profiled steps. */
export interface ProfileRow {
  readonly kernel: string;
  readonly dispatches: number;
  readonly milliseconds: number;
  /** Of the time in all kernels, from 0 to 1. */
  readonly share: number;
  readonly gflopsPerSecond: number;
  readonly gigabytesPerSecond: number;
}

/** Billions of `amount` a second. A coarse clock can time a dispatch at 0, which gives no rate. */
export function billionsPerSecond(amount: number, milliseconds: number): number {
  return milliseconds > 0 ? amount / milliseconds / 1e6 : 0;
}

/** The time per kernel, longest first. `steps` holds the timings of one or more runs. */
export function summariseProfile(steps: readonly (readonly TimedDispatch[])[]): ProfileRow[] {
  const all = steps.flat();
  const total = sum(all, (timing) => timing.milliseconds);
  const rowOf = (timings: TimedDispatch[]): ProfileRow => {
    const summed = (key: 'milliseconds' | 'flops' | 'bytes'): number => sum(timings, (timing) => timing[key]);
    const milliseconds = summed('milliseconds');
    return {
      kernel: timings[0].kernel,
      dispatches: timings.length / steps.length,
      milliseconds: milliseconds / steps.length,
      share: total > 0 ? milliseconds / total : 0,
      gflopsPerSecond: billionsPerSecond(summed('flops'), milliseconds),
      gigabytesPerSecond: billionsPerSecond(summed('bytes'), milliseconds),
    };
  };
  return rollups(all, rowOf, (timing) => timing.kernel)
    .map(([, row]) => row)
    .sort((a, b) => b.milliseconds - a.milliseconds);
}

/** The header and the cells of a profile's table, with a last row of totals. */
export function profileTable(rows: readonly ProfileRow[]): [header: string[], cells: string[][]] {
  const count = (dispatches: number): string => String(Math.round(10 * dispatches) / 10);
  const cells = rows.map((row) => [
    row.kernel,
    count(row.dispatches),
    row.milliseconds.toFixed(2),
    `${(100 * row.share).toFixed(1)}%`,
    row.gflopsPerSecond.toFixed(1),
    row.gigabytesPerSecond.toFixed(1),
  ]);
  const totals = [count(sum(rows, (row) => row.dispatches)), sum(rows, (row) => row.milliseconds).toFixed(2)];
  return [
    ['kernel', 'dispatches', 'ms', 'share', 'GFLOP/s', 'GB/s'],
    [...cells, ['all', ...totals, '', '', '']],
  ];
}

/**
 * The text of a trace in Chrome's JSON format, which ui.perfetto.dev opens. Each step's clock starts at
 * its first dispatch, so the steps are laid end to end, and the time between them is not shown.
 */
export function chromeTrace(steps: readonly (readonly TimedDispatch[])[], adapterName: string): string {
  const track = { pid: 1, tid: 1 };
  const traceEvents: object[] = [
    { ...track, ph: 'M', name: 'process_name', args: { name: adapterName } },
    { ...track, ph: 'M', name: 'thread_name', args: { name: 'queue' } },
  ];
  // Slices of a track must nest, so the clock counts whole nanoseconds and never runs backward.
  let clock = 0;
  const slice = (name: string, from: number, details: object): object => ({
    ...track,
    ph: 'X',
    name,
    ts: from / 1000,
    dur: (clock - from) / 1000,
    ...details,
  });
  steps.forEach((timings, index) => {
    const stepStart = clock;
    const slices = timings.map(({ kernel, operation, node, variant, flops, bytes, start, milliseconds }) => {
      const from = Math.max(clock, stepStart + Math.round(start * 1e6));
      clock = from + Math.max(0, Math.round(milliseconds * 1e6));
      return slice(kernel, from, { cat: operation, args: { node, variant, flops, bytes } });
    });
    traceEvents.push(slice(`step ${index + 1}`, stepStart, { cat: 'step' }), ...slices);
  });
  return JSON.stringify({
    displayTimeUnit: 'ms',
    otherData: { format: 'rsnet-trace', version: 1 },
    traceEvents,
  });
}
