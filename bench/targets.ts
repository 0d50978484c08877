// The speed and memory that the project holds itself to, on lavapipe. All but the start are ratios of one run.
import { max, min } from 'd3-array';
import type { Measurements, TargetResult } from './results.js';
import { HEADLINE } from './suites/steps.js';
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
  required: number,
  goal?: number,
): Target => ({ name, value, unit, bound: 'at least', required, goal });
const atMost = (...args: Parameters<typeof atLeast>): Target => ({ ...atLeast(...args), bound: 'at most' });

function targetsOf({ ceilings, kernels, steps, peers, starts, scale }: Measurements): Target[] {
  const step = (name: string): Measurements['steps'][number] | undefined =>
    steps.find((row) => row.name === name);
  const time = (name: string): number | undefined => step(name)?.milliseconds.median;
  const share = (rate: number | undefined): number | undefined => ratio(rate, ceilings?.gflopsPerSecond, 100);
  const tensorFlow = min(peers, (row) =>
    row.peer === 'TensorFlow.js' ? row.milliseconds?.median : undefined,
  );
  const settled = scale.longRun?.filter((sample) => sample.step >= SETTLED_STEP) ?? [];
  const { paperStep } = scale;
  return [
    atLeast(`${HEADLINE}, against TensorFlow.js`, ratio(tensorFlow, time(HEADLINE)), 'x', 12, 30),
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
      40,
    ),
    ...[SMALL, LARGE].map((size) =>
      atMost(
        `${stepName('best', size)}, against full`,
        ratio(time(stepName('best', size)), time(stepName('full', size))),
        'x',
        1.5,
      ),
    ),
    ...starts
      .filter(({ cold }) => cold)
      .map(({ name, seconds }) => atMost(`first step, ${name}`, seconds.median, 's', 30, 5)),
    atMost(
      "memory at the paper's size",
      paperStep && Math.max(paperStep.deviceBytes, paperStep.peakProcessBytes) / 1e9,
      'GB',
      4,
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
export function judge(measurements: Measurements): TargetResult[] {
  return targetsOf(measurements).flatMap(({ value, ...target }) => {
    if (value === undefined) return [];
    const reaches = (limit: number | undefined): boolean =>
      limit !== undefined && (target.bound === 'at least' ? value >= limit : value <= limit);
    return {
      ...target,
      value,
      verdict: reaches(target.goal) ? 'goal met' : reaches(target.required) ? 'met' : 'missed',
    };
  });
}
