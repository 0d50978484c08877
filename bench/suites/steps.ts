// Whole training steps, by the wall clock.
import { join } from 'node:path';
import { pairs, sum } from 'd3-array';
import { isSmallStep, type NodeEngine } from '../../src/platform/open-engine.js';
import { train } from '../../src/train/train.js';
import { billionsPerSecond, summariseProfile, type ProfileRow } from '../../src/tune/profile.js';
import { interleave, spreadOf, type Spread } from '../../src/tune/timing.js';
import { wallMilliseconds, type Context } from '../context.js';
import { LARGE, SMALL, stepName, Stepper, syntheticData, type Recipe, type Size } from '../workloads.js';

export interface StepRow {
  readonly name: string;
  readonly milliseconds: Spread;
  /** Labelled and unlabelled crops. */
  readonly imagesPerSecond: number;
  readonly dispatches: number;
  readonly deviceBytes: number;
  readonly gflopsPerSecond: number;
  readonly profile: ProfileRow[];
}

export const HEADLINE = `${stepName('base', SMALL)}, as train runs it`;
const RECIPES: Recipe[] = ['base', 'full', 'best'];
const LEAST_ROUNDS = 3;
/** `train` keeps a step in flight, so its losses arrive unevenly. A sample is the mean of this many steps. */
const BLOCK = 10;

async function rowOf(name: string, stepper: Stepper, images: number, milliseconds: Spread): Promise<StepRow> {
  const { dispatches, deviceBytes } = await stepper.program();
  return {
    name,
    milliseconds,
    imagesPerSecond: (1000 * images) / milliseconds.median,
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
  const contenders = steppers.map((stepper, index) => async () => {
    // `best` alternates between two layouts of its crops, so its sample is the mean of two steps.
    const steps = recipes[index] === 'best' ? 2 : 1;
    let milliseconds = 0;
    for (let step = 0; step < steps; step++) milliseconds += await wallMilliseconds(() => stepper.step());
    return milliseconds / steps;
  });
  await interleave(contenders, 1);
  const samples = recipes.map((): number[] => []);
  const end = performance.now() + 1000 * context.seconds(4 * recipes.length);
  while (samples[0].length < LEAST_ROUNDS || performance.now() < end) {
    (await interleave(contenders, 1)).forEach((times, index) => samples[index].push(...times));
  }
  const rows: StepRow[] = [];
  for (const [index, recipe] of recipes.entries()) {
    const images = size.batch * (recipe === 'base' ? 1 : 2);
    rows.push(await rowOf(stepName(recipe, size), steppers[index], images, spreadOf(samples[index])));
    steppers[index].destroy();
  }
  return rows;
}

/** The `train` function of the command, with its sampling of crops from image files and its log. */
async function measureHeadline(context: Context, engine: NodeEngine): Promise<StepRow> {
  const times: number[] = [];
  await train(engine, {
    data: await syntheticData(context.scratch),
    out: join(context.scratch, 'headline'),
    recipe: 'base',
    ...SMALL,
    steps: BLOCK * (context.long ? 50 : 12) + 1,
    onProgress: () => times.push(performance.now()),
  });
  // The first block holds the compilation.
  const marks = times.filter((_, step) => step % BLOCK === 0).slice(1);
  const stepper = new Stepper(engine, 'base', SMALL);
  await stepper.step();
  return rowOf(HEADLINE, stepper, SMALL.batch, spreadOf(pairs(marks, (from, to) => (to - from) / BLOCK)));
}

export async function measureSteps(context: Context): Promise<StepRow[]> {
  const rows: StepRow[] = [];
  if (context.begins('steps', HEADLINE)) {
    rows.push(
      await context.withEngine({ smallSteps: isSmallStep(SMALL) }, (engine) =>
        measureHeadline(context, engine),
      ),
    );
  }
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
