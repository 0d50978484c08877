// The kernels that change variables in place.
import type { Engine } from '../../src/model/engine.js';
import { assertClose } from '../../src/testing/compare.js';
import { adamCase, runningStatisticsCase, type Update } from '../../src/testing/update-cases.js';
import { spanOf } from '../../src/tune/timing.js';
import type { Context } from '../context.js';
import { KERNEL_SECONDS, kernelRow, type KernelRow } from './kernels.js';

/** R-S-Net's parameters at w = 8 and at w = 32. */
const PARAMETERS = [123_953, 1_945_793];

const UPDATES: [name: string, () => Update][] = [
  ...PARAMETERS.map((count): [string, () => Update] => [`adam ${count}`, () => adamCase(count)]),
  ['runningStatistics 256', () => runningStatisticsCase(256)],
];

async function measureUpdate(
  context: Context,
  engine: Engine,
  name: string,
  update: Update,
): Promise<KernelRow> {
  const program = await engine.compile({ updates: update.updates });
  await program.run(update.inputs);
  assertClose((await engine.read(update.variables)).get('v')!, update.expected, name);
  // What comes before the last dispatch only prepares its input.
  const milliseconds = await context.sample(KERNEL_SECONDS, async () =>
    spanOf((await program.profile(update.inputs)).timings.slice(-1)),
  );
  program.destroy();
  const { flops, bytes } = program.dispatches.at(-1)!;
  return kernelRow(name, 'update', milliseconds, flops, bytes);
}

export function measureUpdates(context: Context): Promise<KernelRow[]> {
  return context.withEngine({}, async (engine) => {
    const rows: KernelRow[] = [];
    for (const [name, make] of UPDATES) {
      if (context.begins('kernels', name)) rows.push(await measureUpdate(context, engine, name, make()));
    }
    return rows;
  });
}
