// What the owner of a device can tell us about it: whether each kernel is right, and how long a step takes.
import { range } from 'd3-array';
import { ImageStore } from '../data/sampling/store.js';
import { toStoredImage } from '../data/sampling/stored-image.js';
import { longestWindow } from '../data/sampling/views.js';
import { drawSection } from '../data/synth/section.js';
import type { OnProgress } from '../data/types.js';
import { messageOf } from '../errors.js';
import type { Engine } from '../model/engine.js';
import { selfTest } from '../platform/self-test.js';
import { KERNEL_CHECKS, type Check } from '../tune/check-kernels.js';
import { summariseProfile, type ProfileRow } from '../tune/profile.js';
import { spreadOf, type Spread } from '../tune/timing.js';
import { cropCounts, currentBest } from './best-recipe.js';
import { DeviceCutter } from './device-cutter.js';
import { Lessons } from './lessons.js';
import { resolveSettings, type Settings } from './settings.js';
import { randomBatch } from './step/batch.js';
import { Learner } from './step/learner.js';

const TIMED_STEPS = 15;

export interface CheckResult {
  readonly name: string;
  /** Those that ran, each with its variant. */
  readonly kernels: string[];
  readonly failure?: string;
}

export interface TimedStep extends Pick<Settings, 'preset' | 'recipe' | 'width' | 'crop' | 'batch'> {
  /** From the upload of a batch to its losses. */
  readonly milliseconds: Spread;
  readonly deviceBytes: number;
  /** Where the device has timestamp queries. */
  readonly profile?: ProfileRow[];
}

async function checkCutting(engine: Engine): Promise<void> {
  const settings = resolveSettings({ recipe: 'best', crop: 32 }, 'cpu');
  const { image, labels } = drawSection({ width: 80, height: 50 });
  const store = new ImageStore(2);
  store.labelled.push(toStoredImage(image, { labels: labels.data }));
  const lessons = new Lessons(store, settings, currentBest(settings)!);
  lessons.guessed = store.labelled;
  const { crop: side } = settings;
  const shape = { crops: cropCounts(settings).all, side, windowSide: longestWindow(side) };
  const cutter = await DeviceCutter.open(engine, store, shape);
  if (!cutter) throw new Error('The device has no room for a few small images');
  try {
    const cuts = lessons.plan(0);
    const [found, expected] = [cutter.cut(cuts), lessons.cut(cuts)];
    for (const name of ['images', 'labels', 'guesses', 'depths'] as const) {
      const bytes = await found[name].read();
      const at = bytes.findIndex((byte, index) => byte !== expected[name]![index]);
      if (at >= 0) throw new Error(`Byte ${at} of the ${name} is ${bytes[at]}, not ${expected[name]![at]}`);
    }
  } finally {
    cutter.destroy();
  }
}

export const CHECKS: readonly Check[] = [
  { name: 'the self-test', run: selfTest },
  ...KERNEL_CHECKS,
  { name: 'cutting crops', run: checkCutting },
];

/** Goes on after a failure, so that one run shows all that is wrong. */
export async function runChecks(
  engine: Engine,
  checks: readonly Check[],
  onProgress?: OnProgress,
): Promise<CheckResult[]> {
  const results: CheckResult[] = [];
  for (const { name, run } of checks) {
    onProgress?.(results.length, checks.length);
    const kernels = new Set<string>();
    const watched: Engine = Object.create(engine);
    watched.compile = async (step, options) => {
      const program = await engine.compile(step, options);
      for (const { kernel, variant } of program.dispatches)
        kernels.add(variant ? `${kernel} ${variant}` : kernel);
      return program;
    };
    const failure = await run(watched).then(() => undefined, messageOf);
    results.push({ name, kernels: [...kernels].sort(), failure });
  }
  return results;
}

/** A step of the preset that `train` takes on this device, on a batch of noise. */
export async function timeStep(engine: Engine): Promise<TimedStep> {
  const settings = resolveSettings({}, engine.target.family);
  const learner = new Learner(engine, { settings, classCount: 2 });
  try {
    const program = await learner.programFor(0);
    const inputs = learner.inputs(0, randomBatch(settings), 0);
    // Software adapters compile during the first run.
    await program.run(inputs);
    const times = range(TIMED_STEPS);
    for (const step of times.keys()) {
      const start = performance.now();
      await program.run(inputs);
      times[step] = performance.now() - start;
    }
    const timed = engine.device.features.has('timestamp-query') ? await program.profile(inputs) : undefined;
    const { preset, recipe, width, crop, batch } = settings;
    return {
      ...{ preset, recipe, width, crop, batch },
      milliseconds: spreadOf(times),
      deviceBytes: program.deviceBytes,
      profile: timed && summariseProfile([timed.timings]),
    };
  } finally {
    learner.destroy();
  }
}
