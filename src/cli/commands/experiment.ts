import { join } from 'node:path';
import { InvalidArgumentError, Option, type Command } from 'commander';
import type { ReadOptions } from '../../data/types.js';
import { NET_NAMES } from '../../model/nets.js';
import { isSmallStep, type NodeEngine } from '../../platform/open-engine.js';
import { CSV_DIALECTS, type CsvDialect } from '../../report/csv.js';
import { textTable } from '../../report/experiment/table.js';
import { EXPERIMENT_PAGE, writeExperiment } from '../../report/experiment/write.js';
import { estimateSeconds } from '../../train/experiment/estimate.js';
import {
  planExperiment,
  runJob,
  type Experiment,
  type ExperimentOptions,
} from '../../train/experiment/experiment.js';
import type { Axes } from '../../train/experiment/grid.js';
import { DEFAULT_CORE_PATTERN } from '../../train/experiment/protocol.js';
import { TrainingAborted } from '../../train/options.js';
import { flagOf, RECIPES, type Choices } from '../../train/settings.js';
import { addDataOptions, readOptionsOf } from '../data-options.js';
import { adapterOption, withEngine, type DeviceFlags } from '../device-options.js';
import { interruptible } from '../interrupt.js';
import { jsonOption, listOf, oneOf, wholeNumber } from '../options.js';
import { formatTable, note, printResult, warn } from '../output.js';
import { formatDuration } from '../progress.js';
import { addSettingOptions, SETTING_FLAGS } from '../train-options.js';
import { TrainingDisplay } from '../training-display.js';

type Flags = Omit<ExperimentOptions, 'data' | 'common' | 'vary'> &
  Choices &
  ReadOptions &
  DeviceFlags & { vary?: Axes['vary']; estimate?: boolean; csv?: CsvDialect; json?: boolean };

const OWN_AXES = ['model', 'recipe', 'seed'] as const;

const PARSERS_OF_AXES: Record<string, (text: string) => unknown> = {
  classes: wholeNumber(2),
  ...Object.fromEntries(
    Object.entries(SETTING_FLAGS)
      .filter(([name]) => !(OWN_AXES as readonly string[]).includes(name))
      .map(([name, [, , parse]]) => [name, parse]),
  ),
};

function parseAxis(text: string, earlier: Axes['vary'] = {}): Axes['vary'] {
  const [flag, values = ''] = text.split('=');
  const names = Object.keys(PARSERS_OF_AXES);
  const name = names.find((candidate) => flagOf(candidate) === `--${flag}`);
  if (!name) {
    const known = names.map((candidate) => flagOf(candidate).slice(2)).join(', ');
    throw new InvalidArgumentError(`Expected NAME=A,B with one of the names ${known}.`);
  }
  // Commas part the axis's values, so a plus joins the kinds of one --perturbation.
  const parse = (value: string): unknown =>
    PARSERS_OF_AXES[name](name === 'perturbation' ? value.replaceAll('+', ',') : value);
  return { ...earlier, [name]: listOf(parse)(values) };
}

function parseShard(text: string): ExperimentOptions['shard'] {
  const [index, count] = (/^(\d+)\/(\d+)$/.exec(text) ?? []).slice(1).map(Number);
  if (index >= 1 && index <= count) return { index, count };
  throw new InvalidArgumentError('Expected I/N with I from 1 to N, such as 2/8.');
}

async function runJobs(
  engine: NodeEngine,
  { jobs, trials }: Experiment,
  flags: Flags,
  signal: AbortSignal,
): Promise<void> {
  for (const [index, job] of jobs.entries()) {
    note(`Run ${index + 1} of ${jobs.length}: ${job.trial.name}`);
    const display = new TrainingDisplay();
    const { onProgress, onWarning } = display.callbacks;
    const options = { onProgress, onWarning, signal, reading: readOptionsOf(flags) };
    const { meanF1 } = await runJob(engine, job, options).finally(() => display.stop());
    note(`${job.trial.name}: mean F1 ${meanF1.toFixed(1)}`);
    await writeExperiment(flags.out, trials, flags.csv);
  }
}

async function experiment(data: string, flags: Flags): Promise<void> {
  const reading = readOptionsOf(flags);
  const plan = await planExperiment({
    ...flags,
    data,
    reading,
    common: flags,
    vary: flags.vary ?? {},
    onWarning: warn,
  });
  const { trials, jobs, coreCount } = plan;
  note(
    `Cores: ${coreCount}. Runs: ${trials.length}, of which ${jobs.length} are to do${flags.shard ? ' in this shard' : ''}.`,
  );

  let seconds = 0;
  if (jobs.length > 0) {
    const smallSteps = jobs.every(({ draft }) => isSmallStep(draft));
    await withEngine({ adapter: flags.adapter, smallSteps }, async (engine) => {
      seconds = await estimateSeconds(engine, jobs);
      if (flags.estimate) return;
      note(`Estimated training time on ${engine.adapter.name}: ${formatDuration(seconds)}.`);
      await interruptible((signal) => runJobs(engine, plan, flags, signal));
    });
  }
  if (flags.estimate) {
    const estimate = { runs: trials.length, toDo: jobs.length, seconds };
    return printResult(flags.json, estimate, () => `Estimated training time: ${formatDuration(seconds)}.`);
  }

  const summary = await writeExperiment(flags.out, trials, flags.csv);
  printResult(flags.json, summary, () => {
    const { header, cells } = textTable(summary.rows);
    const overview = formatTable(
      header.slice(0, 5),
      cells.map((row) => row.slice(0, 5)),
    );
    const state = `${summary.finished} of ${summary.runs} runs are finished.`;
    return summary.finished === 0
      ? state
      : `${overview}\n\n${state} Report: ${join(flags.out, EXPERIMENT_PAGE)}`;
  });
}

export function register(program: Command): void {
  const command = program
    .command('experiment')
    .description("run the paper's protocol: labelled tiles x recipes x models x seeds")
    .argument('<data>', 'a folder with images/, masks/ and unlabelled/')
    .requiredOption('--out <dir>', 'the folder for the runs and their table')
    .option(
      '--tiles <k,...>',
      'the labelled tiles of each core to train on',
      listOf(wholeNumber(1)),
      [1, 3, 5, 10],
    )
    .option('--recipes <names>', RECIPES.join(', '), listOf(oneOf(RECIPES)), ['base', 'cons', 'full'])
    .option('--models <names>', NET_NAMES.join(', '), listOf(oneOf(NET_NAMES)), [...NET_NAMES])
    .option('--seeds <n,...>', 'each draws the tiles and seeds the run', listOf(wholeNumber(0)), [1, 2, 3])
    .option('--vary <name=a,b>', 'a further axis: a setting below, or classes; may be repeated', parseAxis)
    .option('--core-pattern <regex>', "its first group in a file's stem is the core", DEFAULT_CORE_PATTERN)
    .option('--test <data>', 'the test set (default: the labelled tiles that are not trained on)')
    .option('--shard <I/N>', 'take every Nth run, from the Ith on', parseShard)
    .option('--estimate', 'print the time that it would take, and stop')
    .addOption(
      new Option('--csv <dialect>', 'german has semicolons and decimal commas').choices(CSV_DIALECTS),
    );
  addDataOptions(addSettingOptions(command, OWN_AXES))
    .addOption(adapterOption())
    .addOption(jsonOption())
    .action(async (data: string, flags: Flags) => {
      try {
        await experiment(data, flags);
      } catch (error) {
        // Ctrl-C during a test arrives as the signal's reason, which is the exit code.
        if (!(error instanceof TrainingAborted) && error !== process.exitCode) throw error;
        note('Stopped and saved. To go on, run the same command again.');
      }
    });
}
