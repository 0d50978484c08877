import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command } from 'commander';
import { adapterOption, withEngine, type DeviceFlags } from '../src/cli/device-options.js';
import { jsonOption, listOf, oneOf } from '../src/cli/options.js';
import { note, printResult, warn } from '../src/cli/output.js';
import { messageOf, UserError } from '../src/errors.js';
import { writeAtomically } from '../src/platform/files.js';
import { PRESET_NAMES, type Settings } from '../src/train/settings.js';
import { firstRelease, THIS_BUILD } from './builds.js';
import { Context } from './context.js';
import { RESULTS_VERSION, type Measurements, type Results } from './results.js';
import { measureCeilings } from './suites/ceilings.js';
import { measureCounts } from './suites/counts.js';
import { measureDice } from './suites/dice.js';
import { measureKernels } from './suites/kernels.js';
import { measurePeers } from './suites/peers.js';
import { measureScale } from './suites/scale.js';
import { measureStarts } from './suites/start.js';
import { measureSteps } from './suites/steps.js';
import { measureUpdates } from './suites/updates.js';
import { measureWaits } from './suites/waits.js';
import { formatResults } from './tables.js';
import { judge } from './targets.js';

interface Flags extends DeviceFlags {
  long?: boolean;
  json?: boolean;
  out?: string;
  preset: Settings['preset'][];
  firstRelease?: string | true;
}

async function measure(context: Context, flags: Flags): Promise<Measurements> {
  const kernels = [...(await measureKernels(context)), ...(await measureUpdates(context))];
  const steps = await measureSteps(context);
  const needsCeilings = context.begins('ceilings', '') || kernels.length + steps.length > 0;
  return {
    ceilings: needsCeilings ? await measureCeilings(context) : undefined,
    kernels,
    dice: await measureDice(context),
    steps,
    waits: await measureWaits(context),
    peers: await measurePeers(context),
    starts: await measureStarts(context),
    counts: await measureCounts(context, flags.preset),
    scale: await measureScale(context),
  };
}

async function bench(filters: string[], flags: Flags): Promise<void> {
  const adapter = await withEngine({ adapter: flags.adapter }, async (engine) => engine.adapter);
  if (loadavg()[0] > availableParallelism()) {
    warn('This machine is busy, which lowers the ceilings and so flatters every share of them.');
  }
  const builds = [THIS_BUILD];
  if (flags.firstRelease)
    builds.push(firstRelease(flags.firstRelease === true ? undefined : flags.firstRelease));
  const scratch = mkdtempSync(join(tmpdir(), 'rsnet-bench-'));
  try {
    const context = new Context(adapter, !!flags.long, filters, scratch, builds);
    const measurements = await measure(context, flags);
    if (context.rowsBegun === 0)
      throw new UserError(`No row's name holds "${filters.join('" or "')}". See --help.`);
    const results: Results = {
      version: RESULTS_VERSION,
      adapter,
      machine: {
        processor: cpus()[0]?.model.trim() ?? 'unknown',
        cores: availableParallelism(),
        node: process.version,
      },
      long: context.long,
      ...measurements,
      targets: judge(measurements, adapter.kind),
    };
    printResult(flags.json, results, () => formatResults(results));
    if (flags.out) await writeAtomically(flags.out, `${JSON.stringify(results, null, 2)}\n`);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

try {
  await new Command('npm run bench --')
    .description('Times kernels, training steps, prediction and peers. Run it on an idle machine.')
    .argument(
      '[filter...]',
      'only the rows whose name holds one of these texts, such as "conv3x3 32" or "steps/full"',
    )
    .option('--long', 'time five times longer, try all settings of the peers, and add the scale suite')
    .option(
      '--first-release [folder]',
      'also time the first release: a build of it, or else one made from git',
    )
    .option('--preset <names>', 'the presets whose steps counts/ counts', listOf(oneOf(PRESET_NAMES)), [
      'gpu',
    ])
    .option('--out <file>', 'also write the results as JSON, which bench/chart.ts draws')
    .addOption(adapterOption())
    .addOption(jsonOption())
    .addHelpText(
      'after',
      "\nA row's name starts with its suite: ceilings/, kernels/, dice/, steps/, peers/, start/, inference/, counts/ or scale/, which runs only with --long or a filter.",
    )
    .action(bench)
    .parseAsync();
} catch (error) {
  if (process.env.RSNET_DEBUG) console.error(error);
  note(`error: ${messageOf(error)}`);
  process.exitCode = 1;
}
