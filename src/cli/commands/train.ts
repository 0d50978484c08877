import type { Command } from 'commander';
import type { ReadOptions } from '../../data/types.js';
import { writeAtomically } from '../../platform/files.js';
import { isSmallStep } from '../../platform/open-engine.js';
import { runPage } from '../../report/run-page.js';
import { TrainingAborted, type TrainOptions } from '../../train/options.js';
import { planTraining } from '../../train/plan.js';
import { carryOut, type TrainResult } from '../../train/train.js';
import { chromeTrace, profileTable, summariseProfile } from '../../tune/profile.js';
import { addDataOptions, readOptionsOf } from '../data-options.js';
import { adapterOption, withEngine, type DeviceFlags } from '../device-options.js';
import { interruptible } from '../interrupt.js';
import { jsonOption, positiveNumber, wholeNumber } from '../options.js';
import { formatTable, note, printResult } from '../output.js';
import { addSettingOptions } from '../train-options.js';
import { TrainingDisplay } from '../training-display.js';

type Flags = Omit<TrainOptions, 'data'> & ReadOptions & DeviceFlags & { json?: boolean };

async function runTraining(data: string, flags: Flags): Promise<TrainResult> {
  const display = new TrainingDisplay();
  try {
    const plan = await planTraining({ ...flags, data, reading: readOptionsOf(flags), ...display.callbacks });
    return await withEngine({ adapter: flags.adapter, smallSteps: isSmallStep(plan.draft) }, (engine) =>
      interruptible((signal) => carryOut(engine, { ...plan, options: { ...plan.options, signal } })),
    );
  } finally {
    display.stop();
  }
}

async function report(result: TrainResult, json?: boolean): Promise<void> {
  const { paths, record, log, validation, warnings } = result;
  await writeAtomically(paths.page, await runPage(result));
  const profile = result.profile.length > 0 ? summariseProfile(result.profile) : undefined;
  if (profile) await writeAtomically(paths.trace, chromeTrace(result.profile, record.adapter.name));

  const files = { model: paths.model, log: paths.log, page: paths.page, trace: profile && paths.trace };
  const { settings, adapter } = record;
  const { step: steps, loss, losses } = log.at(-1)!;
  printResult(json, { ...files, steps, loss, losses, validation, settings, adapter, warnings, profile }, () =>
    [
      profile && `${formatTable(...profileTable(profile))}\n`,
      validation &&
        `Kept step ${validation.step}: mean F1 ${validation.meanF1.toFixed(1)} on the validation images.`,
      ...Object.entries(files).map(([name, path]) => path && `${name.padEnd(6)} ${path}`),
    ]
      .filter(Boolean)
      .join('\n'),
  );
}

export function register(program: Command): void {
  const command = program
    .command('train')
    .description('train a net on labelled and unlabelled images')
    .argument('<data>', 'a folder with images/, masks/ and, optionally, unlabelled/')
    .requiredOption('--out <run>', 'the folder for the model, the log and checkpoints');
  addSettingOptions(command)
    .option('--validation <data>', 'a data set to score during training; the best weights are kept')
    .option('--dpi <n>', "the images' resolution, in place of --mm-per-px", positiveNumber)
    .option('--init <model>', 'start from a trained model')
    .option(
      '--checkpoint-every <steps>',
      'how often to save (default: 200 steps or 5 minutes)',
      wholeNumber(1),
    )
    .option('--resume', 'go on with the run in --out')
    .option('--overwrite', 'replace the run in --out')
    .option('--profile', 'print the time per kernel, and write a trace for Perfetto');
  addDataOptions(command)
    .addOption(adapterOption())
    .addOption(jsonOption())
    .action(async (data: string, flags: Flags) => {
      try {
        await report(await runTraining(data, flags), flags.json);
      } catch (error) {
        if (!(error instanceof TrainingAborted)) throw error;
        note(`${error.message} To go on, run the same command with --resume.`);
      }
    });
}
