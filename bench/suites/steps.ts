// Training steps on one batch, by the wall clock: from its upload to its losses.
import { sum } from 'd3-array';
import { isSmallStep, type NodeEngine } from '../../src/platform/open-engine.js';
import { billionsPerSecond, summariseProfile, type ProfileRow } from '../../src/tune/profile.js';
import { interleave, spreadOf, type Spread } from '../../src/tune/timing.js';
import { wallMilliseconds, type Context } from '../context.js';
import { LARGE, SMALL, stepName, Stepper, type Recipe, type Size } from '../workloads.js';

export interface StepRow {
  readonly name: string;
  readonly milliseconds: Spread;
  /** Crops of all kinds. */
  readonly imagesPerSecond: number;
  readonly dispatches: number;
  readonly deviceBytes: number;
  readonly gflopsPerSecond: number;
  readonly profile: ProfileRow[];
}

const RECIPES: Recipe[] = ['base', 'full', 'best'];
const LEAST_ROUNDS = 3;

async function rowOf(name: string, stepper: Stepper, milliseconds: Spread): Promise<StepRow> {
  const { dispatches, deviceBytes } = await stepper.program();
  return {
    name,
    milliseconds,
    imagesPerSecond: (1000 * stepper.crops) / milliseconds.median,
    dispatches: dispatches.length,
    deviceBytes,
    gflopsPerSecond: billionsPerSecond(
      sum(dispatches, ({ flops }) => flops),
      milliseconds.median,
    ),
    profile: summariseProfile([await stepper.profile()]),
  };
}

/** The recipes take turns, so that their ratios hold on a machine whose load changes. */
async function measureRecipes(
  context: Context,
  engine: NodeEngine,
  recipes: Recipe[],
  size: Size,
): Promise<StepRow[]> {
  const steppers = recipes.map((recipe) => new Stepper(engine, recipe, size));
  const contenders = steppers.map((stepper) => () => wallMilliseconds(() => stepper.step()));
  await interleave(contenders, 1);
  const samples = recipes.map((): number[] => []);
  const end = performance.now() + 1000 * context.seconds(4 * recipes.length);
  while (samples[0].length < LEAST_ROUNDS || performance.now() < end) {
    (await interleave(contenders, 1)).forEach((times, index) => samples[index].push(...times));
  }
  const rows: StepRow[] = [];
  for (const [index, recipe] of recipes.entries()) {
    rows.push(await rowOf(stepName(recipe, size), steppers[index], spreadOf(samples[index])));
    steppers[index].destroy();
  }
  return rows;
}

export async function measureSteps(context: Context): Promise<StepRow[]> {
  const rows: StepRow[] = [];
  for (const size of [SMALL, LARGE]) {
    const recipes = RECIPES.filter((recipe) => context.begins('steps', stepName(recipe, size)));
    if (recipes.length === 0) continue;
    const options = { smallSteps: isSmallStep(size) };
    rows.push(
      ...(await context.withEngine(options, (engine) => measureRecipes(context, engine, recipes, size))),
    );
  }
  return rows;
}
