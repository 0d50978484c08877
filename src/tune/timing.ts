// How tuning, the playground and the benchmark take times.
import { quantile } from 'd3-array';
import type { Program, RunInputs } from '../engine/program.js';
import type { TimedDispatch } from './profile.js';

/** The median of some samples, and their quartiles. */
export interface Spread {
  readonly median: number;
  readonly low: number;
  readonly high: number;
  readonly samples: number;
}

export function spreadOf(samples: readonly number[]): Spread {
  const [low, median, high] = [0.25, 0.5, 0.75].map((share) => quantile(samples, share) ?? NaN);
  return { median, low, high, samples: samples.length };
}

/** Milliseconds from the first dispatch's start to the last one's end: no upload and no read-back. */
export function spanOf(timings: readonly TimedDispatch[]): number {
  const last = timings.at(-1);
  return last ? last.start + last.milliseconds - timings[0].start : 0;
}

export async function deviceMilliseconds(program: Program, inputs: RunInputs): Promise<number> {
  return spanOf((await program.profile(inputs)).timings);
}

/**
 * Runs the contenders in turn, round after round, so that a change in the machine's load hits all alike.
 * Each round starts with another one. Gives each contender's samples, in the order of the rounds.
 */
export async function interleave<T>(
  contenders: readonly (() => Promise<T>)[],
  rounds: number,
): Promise<T[][]> {
  const samples = contenders.map((): T[] => []);
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < contenders.length; turn++) {
      const index = (round + turn) % contenders.length;
      samples[index].push(await contenders[index]());
    }
  }
  return samples;
}
