import { expect, test } from 'vitest';
import { defineOperation } from '../../src/engine/operation.js';
import { input } from '../../src/engine/sources.js';
import { mapLaunch } from '../../src/kernels/formula/launch.js';
import { call } from '../../src/kernels/formula/term.js';
import { relu } from '../../src/kernels/relu.js';
import { interleave, spreadOf } from '../../src/tune/timing.js';
import { pickWinner, tune, withWinners } from '../../src/tune/tune.js';
import { engine } from '../support/engine.js';

const timesOf = (samples: Record<string, number[]>) =>
  Object.entries(samples).map(([variant, times]) => ({ variant, milliseconds: spreadOf(times) }));

test.each([
  ['stays when another is 5% faster', { a: [100, 100, 100], b: [95, 95, 95] }, 'a'],
  ['stays when the quartiles overlap', { a: [70, 100, 110], b: [70, 80, 110] }, 'a'],
  ['yields to the fastest clear winner', { a: [99, 100, 101], b: [79, 80, 81], c: [69, 70, 71] }, 'c'],
])('the default %s', (_name, samples, winner) => expect(pickWinner(timesOf(samples))).toBe(winner));

test('new results replace old ones, and leave other shapes alone', () => {
  const result = (node: string, winner: string) => ({
    node,
    winner,
    count: 1,
    times: timesOf({ a: [1], b: [1] }),
  });
  const merged = withWinners({ old: 'b', other: 'b' }, [result('old', 'a'), result('new', 'b')]);
  expect(merged).toEqual({ other: 'b', new: 'b' });
});

test('contenders take turns at going first', async () => {
  let clock = 0;
  const contender = async () => clock++;
  expect(await interleave([contender, contender], 2)).toEqual([
    [0, 3],
    [1, 2],
  ]);
});

/** Twice an operation whose variants multiply by their own names. */
function stepWith(variants: string[]) {
  const Times = defineOperation({
    name: 'times',
    shape: ({ x }) => x.shape,
    variants: () => variants,
    launch: ({ inputs }, target, variant) =>
      mapLaunch('times', { inputs, term: call('multiply', 'x', Number(variant)) }, target),
  });
  return { outputs: { y: Times.apply({ x: relu(Times.apply({ x: input('x', [2, 3, 4, 4]) })) }) } };
}

test('nodes are tuned once a shape, under the names by which the engine chooses variants', async () => {
  const step = stepWith(['2', '2.0']);
  const results = await tune(engine, [step], { rounds: 3 });
  expect(results).toMatchObject([{ count: 2, times: [{ variant: '2' }, { variant: '2.0' }] }]);
  const program = await engine.compile(step, { variants: { [results[0].node]: '2.0' } });
  expect(Object.values(program.variants)).toEqual(['2.0']);
});

test('variants that disagree stop the tuning', async () => {
  await expect(tune(engine, [stepWith(['2', '2.001'])], { rounds: 3 })).rejects.toThrow(
    '2 and 2.001 of times',
  );
});
