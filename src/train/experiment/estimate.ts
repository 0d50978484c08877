import { sum } from 'd3-array';
import { areaOf } from '../../data/dataset.js';
import type { Engine } from '../../model/engine.js';
import { firstUnlabelledStep, resolveSettings, type Settings } from '../settings.js';
import { randomBatch } from '../step/batch.js';
import { Learner } from '../step/learner.js';
import type { Job } from './experiment.js';

const SECONDS_OF_TIMING = 0.3;

async function secondsPerStep(learner: Learner, step: number): Promise<number> {
  const program = await learner.programFor(step);
  const inputs = learner.inputs(step, randomBatch(learner.settings, learner.classCount), 0);
  // Software adapters compile during the first run.
  await program.run(inputs);
  const start = performance.now();
  let [steps, seconds] = [0, 0];
  for (; seconds < SECONDS_OF_TIMING; seconds = (performance.now() - start) / 1000, steps++) {
    await program.run(inputs);
  }
  return seconds / steps;
}

/** The seconds of a step without unlabelled images, and of one with them; 0 for a kind that the run lacks. */
async function timeSteps(engine: Engine, settings: Settings, classCount: number): Promise<[number, number]> {
  const evenShares = Array.from({ length: classCount }, () => 1 / classCount);
  const learner = new Learner(engine, { settings, classCount, prior: { mu: evenShares, sigma: evenShares } });
  const first = firstUnlabelledStep(settings);
  try {
    return [
      first > 0 ? await secondsPerStep(learner, 0) : 0,
      Number.isFinite(first) ? await secondsPerStep(learner, first) : 0,
    ];
  } finally {
    learner.destroy();
  }
}

/** The seconds that the jobs will train for, from a few steps of each kind on noise. Testing is not counted. */
export async function estimateSeconds(engine: Engine, jobs: readonly Job[]): Promise<number> {
  const timed = new Map<string, [number, number]>();
  let seconds = 0;
  for (const { trial, choices, training, stepsTaken } of jobs) {
    const pixels = sum(training.labelled, areaOf) * (choices.scale ?? 1) ** 2;
    const settings = resolveSettings(choices, engine.target.family, pixels);
    const kind = [choices.model, choices.recipe, trial.variant].join('/');
    if (!timed.has(kind)) timed.set(kind, await timeSteps(engine, settings, training.classes.length));

    const [labelledOnly, withUnlabelled] = timed.get(kind)!;
    const from = Math.min(stepsTaken, settings.steps);
    const first = Math.max(from, Math.min(firstUnlabelledStep(settings), settings.steps));
    seconds += labelledOnly * (first - from) + withUnlabelled * (settings.steps - first);
  }
  return seconds;
}
