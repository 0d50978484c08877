import { expect, test } from 'vitest';
import { worstOf } from '../../bench/suites/counts.js';
import { differenceOf } from '../../bench/suites/peers.js';
import { HEADLINE } from '../../bench/suites/waits.js';
import { judge } from '../../bench/targets.js';
import { SMALL, stepName } from '../../bench/workloads.js';

const taking = (median: number) => ({ median, low: median, high: median, samples: 1 });
const nothing = {
  kernels: [],
  dice: [],
  steps: [],
  waits: [],
  peers: [],
  starts: [],
  counts: [],
  scale: { tenfold: [] },
};

test('a peer counts at its fastest, and a target that was not measured is not judged', () => {
  const attempts = [{ milliseconds: taking(2000) }, { milliseconds: taking(1000) }, { failure: 'stopped' }];
  const peers = [
    { peer: 'rsnet', milliseconds: taking(50) },
    { peer: 'PyTorch', milliseconds: taking(40) },
    ...attempts.map((row) => ({ peer: 'TensorFlow.js', ...row })),
  ];
  const measured = {
    ...nothing,
    waits: [100, 150].map((time) => ({ name: HEADLINE, milliseconds: taking(time) })),
    peers: peers.map((row) => ({ task: stepName('base', SMALL), ...row })),
    starts: [4, 29, 31, NaN].map((seconds) => ({ name: 'cold', cold: true, seconds: taking(seconds) })),
  };
  expect(judge(measured, 'lavapipe').map(({ value, verdict }) => [value, verdict])).toEqual([
    [1.5, 'met'],
    [0.8, 'short of the goal'],
    [20, 'goal met'],
    [10, 'missed'],
    [4, 'goal met'],
    [29, 'met'],
    [31, 'missed'],
    [NaN, 'missed'],
  ]);
});

test('a peer with other numbers, with a NaN or with too few, is not timed', () => {
  expect(differenceOf('prediction', [0.501, 0.25], [0.5, 0.25])).toBeCloseTo(0.001, 6);
  for (const theirs of [[0.5, 0.26], [0.5, NaN], [0.5]]) {
    expect(() => differenceOf('prediction', theirs, [0.5, 0.25])).toThrow('its value 1');
  }
  expect(() => differenceOf('best', [2, 1, 1.1], [2, 1, 1])).toThrow('its value 2');
});

test("the compiler's figures are the worst of a kernel's specialisations", () => {
  const report = (registers, spills, waves) =>
    `SGPRs: 128\nVGPRs: ${registers}\nSpilled SGPRs: 0\nSpilled VGPRs: ${spills}\nLDS size: 512\n` +
    `Subgroups per SIMD: ${waves}\nPre-Sched VGPRs: 300\n`;
  const worst = { registers: 256, spills: 3, workgroupBytes: 512, wavesPerSimd: 5 };
  expect([worstOf([report(24, 0, 32), report(256, 3, 5)]), worstOf([''])]).toEqual([worst, undefined]);
});
