import { expect, test } from 'vitest';
import { relativeDifference } from '../../src/tune/difference.js';
import { chromeTrace, profileTable, summariseProfile } from '../../src/tune/profile.js';

const timed = (kernel: string, start: number, milliseconds: number) => ({
  ...{ operation: 'op', node: 'node', variant: undefined, code: '', rolledCode: '', flops: 4e6, bytes: 2e6 },
  ...{ kernel, start, milliseconds },
});
const steps = [
  [timed('relu', 0, 1), timed('conv', 1.5, 2), timed('conv', 3.5, 2)],
  [timed('relu', 0, 3), timed('conv', 2.5, 4), timed('conv', 7, 0)],
];

test('a profile gives the mean of the steps, longest kernel first', () => {
  expect(profileTable(summariseProfile(steps))[1]).toEqual([
    ['conv', '2', '4.00', '66.7%', '2.0', '1.0'],
    ['relu', '1', '2.00', '33.3%', '2.0', '1.0'],
    ['all', '3', '6.00', '', '', ''],
  ]);
});

test("a trace's slices are in microseconds, nest in their steps and never overlap", () => {
  const slices = JSON.parse(chromeTrace(steps, 'adapter')).traceEvents.filter((event) => event.ph === 'X');
  expect(slices.map(({ name, ts, dur }) => [name, ts, dur])).toEqual([
    ['step 1', 0, 5500],
    ['relu', 0, 1000],
    ['conv', 1500, 2000],
    ['conv', 3500, 2000],
    ['step 2', 5500, 7000],
    ['relu', 5500, 3000],
    ['conv', 8500, 4000],
    ['conv', 12500, 0],
  ]);
});

test.each([
  [[1, -4], [2, -4], 0.25],
  [[0, 0], [0, 0], 0],
  [[1, 0], [0, 0], Infinity],
  [[NaN, 1], [NaN, 1], Infinity],
  [[1, 1], [Infinity, 1], Infinity],
  [[1], [1, 1], Infinity],
])('%j differs from %j by %d', (actual, expected, difference) => {
  expect(relativeDifference(Float32Array.from(actual), Float32Array.from(expected))).toBe(difference);
});
