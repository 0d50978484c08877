// The speed and memory that the project holds itself to. They are set for lavapipe, where no other adapter is named.
import { max } from 'd3-array';
import type { AdapterKind } from '../src/platform/adapter.js';
import type { Measurements, TargetResult } from './results.js';
import { fastest } from './suites/peers.js';
import { HEADLINE, PAPER_SIZE, predictionName, PREDICTIONS, trainName } from './suites/waits.js';
import { LARGE, SMALL, stepName } from './workloads.js';

type Target = Omit<TargetResult, 'verdict' | 'value'> & { value: number | undefined };

const TARGET_CONVOLUTIONS = /^conv3x3 (32>32 4x128x128|64>64 4x32x32)$/;
/** By then the allocators have found their size. */
const SETTLED_STEP = 500;

function ratio(a: number | undefined, b: number | undefined, factor: number = 1): number | undefined {
  return a === undefined || b === undefined ? undefined : (factor * a) / b;
}

const atLeast = (
  name: string,
  value: Target['value'],
  unit: string,
  required: number | undefined,
  goal?: number,
): Target => ({ name, value, unit, bound: 'at least', required, goal });
const atMost = (...args: Parameters<typeof atLeast>): Target => ({ ...atLeast(...args), bound: 'at most' });

function releaseTargets({ waits }: Measurements, adapter: AdapterKind): Target[] {
  const against = (name: string, required: number, goal: number): Target => {
    const [ours, first] = waits.filter((row) => row.name === name).map((row) => row.milliseconds.median);
    return atLeast(`${name}, against the first release`, ratio(first, ours), 'x', required, goal);
  };
  const best = trainName('best', SMALL);
  if (adapter === 'swiftshader') return [against(best, 1.6, 3)];
  return [
    against(HEADLINE, 1.4, 2.5),
    against(best, 1.4, 2),
    against(trainName('full', LARGE), 1.4, 2),
    ...[PREDICTIONS.narrow, PREDICTIONS.scan, PREDICTIONS.wide].map((each) =>
      against(predictionName(each), 1.7, 3),
    ),
  ];
}

/** The goal is to be ahead of every peer, each at its fastest. */
function peerTargets({ peers }: Measurements): Target[] {
  return peers
    .filter((row) => row.peer !== 'rsnet' && row === fastest(peers, row.task, row.peer))
    .map(({ task, peer, milliseconds }) => {
      const ours = fastest(peers, task, 'rsnet')?.milliseconds?.median;
      return atLeast(`${task}, against ${peer}`, ratio(milliseconds!.median, ours), 'x', undefined, 1);
    });
}

function gpuTargets({ counts }: Measurements): Target[] {
  const ofPreset = counts.filter(({ preset }) => preset === 'gpu');
  return ofPreset
    .filter(({ build }) => build === 'rsnet')
    .flatMap((row) => {
      const first = ofPreset.find(({ card, build }) => card === row.card && build !== 'rsnet');
      const name = (what: string): string => `preset gpu on ${row.card}: ${what}`;
      const host = row.meanHostMilliseconds;
      return [
        atLeast(
          name('host time, against the first release'),
          ratio(first?.meanHostMilliseconds, host),
          'x',
          2,
        ),
        atMost(name('host time'), host, 'ms', undefined, 3),
        atMost(name('dispatches'), row.dispatches, '', 650, 400),
        atMost(name('traffic'), row.bytes / 1e9, 'GB', 4.5, 3),
        atMost(name('thin dispatches'), row.thin, '', 0),
        atMost(name('spilled registers'), row.compiled?.spills, '', 0),
      ];
    });
}

function ownTargets({ ceilings, kernels, dice, steps, waits, peers, starts, scale }: Measurements): Target[] {
  const step = (name: string): Measurements['steps'][number] | undefined =>
    steps.find((row) => row.name === name);
  const time = (name: string): number | undefined => step(name)?.milliseconds.median;
  const share = (rate: number | undefined): number | undefined => ratio(rate, ceilings?.gflopsPerSecond, 100);
  const tensorFlow = fastest(peers, stepName('base', SMALL), 'TensorFlow.js')?.milliseconds?.median;
  const [headline, paper] = [HEADLINE, PAPER_SIZE].map((name) => waits.find((row) => row.name === name));
  const settled = scale.longRun?.filter((sample) => sample.step >= SETTLED_STEP) ?? [];
  return [
    atLeast(
      `${HEADLINE}, against TensorFlow.js`,
      ratio(tensorFlow, headline?.milliseconds.median),
      'x',
      12,
      50,
    ),
    ...kernels
      .filter(({ name }) => TARGET_CONVOLUTIONS.test(name))
      .map(({ name, pass, gflopsPerSecond }) => {
        const [required, goal] = pass === 'forward' ? [35, 60] : [25, 50];
        return atLeast(`${name} ${pass}, of the FMA ceiling`, share(gflopsPerSecond), '%', required, goal);
      }),
    atLeast(
      `${stepName('full', LARGE)}, of the FMA ceiling`,
      share(step(stepName('full', LARGE))?.gflopsPerSecond),
      '%',
      20,
      60,
    ),
    ...[SMALL, LARGE].map((size) =>
      atMost(
        `${stepName('best', size)}, against full`,
        ratio(time(stepName('best', size)), time(stepName('full', size))),
        'x',
        1.5,
      ),
    ),
    ...dice.map((row) => atMost(`${row.name}, against weightedMse`, row.ratio, 'x', 1.5)),
    ...starts
      .filter(({ cold }) => cold)
      .map(({ name, seconds }) => atMost(`first step, ${name}`, seconds.median, 's', 30, 5)),
    atMost(
      "memory at the paper's size",
      paper?.step && Math.max(paper.step.deviceBytes, paper.step.peakProcessBytes) / 1e9,
      'GB',
      2.5,
      1.5,
    ),
    atMost(
      `peak memory over 2,000 steps, against step ${SETTLED_STEP}`,
      ratio(
        max(settled, (sample) => sample.processBytes),
        settled[0]?.processBytes,
      ),
      'x',
      1.05,
    ),
    ...scale.tenfold.map(({ name, milliseconds, tenfoldMilliseconds }) =>
      atMost(`ten times the pixels, ${name}`, tenfoldMilliseconds.median / milliseconds.median, 'x', 11),
    ),
  ];
}

/** The targets that this run measured. */
export function judge(measurements: Measurements, adapter: AdapterKind): TargetResult[] {
  const targets = [releaseTargets, peerTargets, ownTargets, gpuTargets].flatMap((of) =>
    of(measurements, adapter),
  );
  return targets.flatMap(({ value, ...target }) => {
    if (value === undefined) return [];
    const reaches = (limit: number | undefined): boolean =>
      limit !== undefined && (target.bound === 'at least' ? value >= limit : value <= limit);
    const shortfall = target.required === undefined ? 'short of the goal' : 'missed';
    return {
      ...target,
      value,
      verdict: reaches(target.goal) ? 'goal met' : reaches(target.required) ? 'met' : shortfall,
    };
  });
}
