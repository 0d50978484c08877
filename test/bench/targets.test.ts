import { expect, test } from 'vitest';
import { HEADLINE } from '../../bench/suites/steps.js';
import { judge } from '../../bench/targets.js';

const taking = (median: number) => ({ median, low: median, high: median, samples: 1 });
const nothing = {
  kernels: [],
  steps: [],
  peers: [],
  starts: [],
  inference: [],
  counts: [],
  scale: { tenfold: [] },
};

test('a peer counts at its fastest, and a target that was not measured is not judged', () => {
  const peers = [{ milliseconds: taking(2000) }, { milliseconds: taking(1000) }, { failure: 'stopped' }];
  const verdicts = judge({
    ...nothing,
    steps: [{ name: HEADLINE, milliseconds: taking(100) }],
    peers: peers.map((row) => ({ peer: 'TensorFlow.js', ...row })),
    starts: [4, 29, 31, NaN].map((seconds) => ({ name: 'cold', cold: true, seconds: taking(seconds) })),
  });
  expect(verdicts.map(({ value, verdict }) => [value, verdict])).toEqual([
    [10, 'missed'],
    [4, 'goal met'],
    [29, 'met'],
    [31, 'missed'],
    [NaN, 'missed'],
  ]);
});
