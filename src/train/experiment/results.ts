// What a finished run of an experiment leaves beside its model, and the table over all of them.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { deviation, groups, mean } from 'd3-array';
import { z } from 'zod';
import { readJson } from '../../data/json-file.js';
import { UserError } from '../../errors.js';
import type { Trial } from './grid.js';

export const RESULT_VERSION = 1;

const TrialResult = z.object({
  version: z.literal(RESULT_VERSION),
  /** The hash of each file that it was tested on. */
  testFiles: z.record(z.string(), z.string()),
  trainingTiles: z.array(z.string()),
  overallAccuracy: z.number(),
  meanF1: z.number(),
  classes: z.array(z.object({ name: z.string(), recall: z.number(), precision: z.number(), f1: z.number() })),
});

export type TrialResult = z.infer<typeof TrialResult>;

export interface FinishedTrial {
  readonly trial: Trial;
  readonly folder: string;
  readonly result: TrialResult;
}

export const resultPath = (folder: string): string => join(folder, 'result.json');
export const errorPicturePath = (folder: string): string => join(folder, 'errors.jpg');

export async function readResult(folder: string): Promise<TrialResult | undefined> {
  const path = resultPath(folder);
  if (!existsSync(path)) return undefined;
  const kind = 'the result of a run';
  const { version } = await readJson(path, z.object({ version: z.int() }), kind);
  if (version > RESULT_VERSION) {
    throw new UserError(`${path} is of version ${version}, from a later release. Update rsnet to use it.`);
  }
  return readJson(path, TrialResult, kind);
}

/** A score over seeds, in percent. `sd` is the sample standard deviation, and null for a single seed. */
export interface Spread {
  mean: number;
  sd: number | null;
}

/** One configuration, over its seeds. */
export interface Row {
  tiles: number;
  model: string;
  recipe: string;
  variant: string;
  seeds: number[];
  overallAccuracy: Spread;
  meanF1: Spread;
  classes: { name: string; recall: Spread; precision: Spread; f1: Spread }[];
}

/** The runs that differ in their seed alone. */
export function byConfiguration(finished: readonly FinishedTrial[]): FinishedTrial[][] {
  const key = ({ trial }: FinishedTrial): string =>
    [trial.tiles, trial.choices.model, trial.choices.recipe, trial.variant].join('/');
  return groups(finished, key).map(([, runs]) => runs);
}

export function rowOf(runs: readonly FinishedTrial[]): Row {
  const [{ trial, result: first }] = runs;
  const spread = (score: (result: TrialResult) => number): Spread => {
    const scores = runs.map(({ result }) => score(result));
    return { mean: mean(scores)!, sd: deviation(scores) ?? null };
  };
  return {
    tiles: trial.tiles,
    model: trial.choices.model,
    recipe: trial.choices.recipe,
    variant: trial.variant,
    seeds: runs.map((run) => run.trial.choices.seed),
    overallAccuracy: spread((result) => result.overallAccuracy),
    meanF1: spread((result) => result.meanF1),
    classes: first.classes.map(({ name }, index) => ({
      name,
      recall: spread((result) => result.classes[index].recall),
      precision: spread((result) => result.classes[index].precision),
      f1: spread((result) => result.classes[index].f1),
    })),
  };
}
