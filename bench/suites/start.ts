// From starting Node to the first step's losses: loading modules and data, opening the adapter, compiling.
import { join } from 'node:path';
import { spreadOf, type Spread } from '../../src/tune/timing.js';
import { benchPath, runChild } from '../child.js';
import type { Context } from '../context.js';
import { SMALL, stepName, syntheticData, type Recipe } from '../workloads.js';

export interface StartRow {
  readonly name: string;
  /** Whether Mesa's shader cache was switched off. SwiftShader has none. */
  readonly cold: boolean;
  readonly seconds: Spread;
}

const STARTS: [Recipe, cold: boolean][] = [
  ['base', true],
  ['full', true],
  ['best', true],
  ['base', false],
];

async function secondsToFirstStep(context: Context, recipe: Recipe, cold: boolean): Promise<number> {
  const folders = { data: await syntheticData(context.scratch), out: join(context.scratch, 'start') };
  const options = JSON.stringify({ adapter: context.adapter.kind, recipe, ...SMALL, ...folders });
  const env = { MESA_SHADER_CACHE_DISABLE: String(cold) };
  const start = Date.now();
  const arrival = await runChild<number>(process.execPath, [benchPath('children/first-step.js'), options], {
    env,
  });
  return (arrival - start) / 1000;
}

export async function measureStarts(context: Context): Promise<StartRow[]> {
  const rows: StartRow[] = [];
  for (const [recipe, cold] of STARTS) {
    const name = `${cold ? 'cold' : 'warm'} ${stepName(recipe, SMALL)}`;
    if (!context.begins('start', name)) continue;
    if (!cold) await secondsToFirstStep(context, recipe, cold);
    const samples: number[] = [];
    while (samples.length < (context.long ? 3 : 1))
      samples.push(await secondsToFirstStep(context, recipe, cold));
    rows.push({ name, cold, seconds: spreadOf(samples) });
  }
  return rows;
}
