// The flags and the output that `measure` and `analyse` share.
import { InvalidArgumentError, Option, type Command } from 'commander';
import { SIEVE_SERIES } from '../measure/grading.js';
import { EDGES, type Rectangle } from '../measure/section.js';
import {
  DEFAULT_SETTINGS,
  MOST_SIEVES,
  MOST_SIZE_CLASS_BOUNDS,
  type MeasureSettings,
} from '../measure/settings.js';
import { CSV_DIALECTS } from '../report/csv.js';
import { fixed } from '../report/html.js';
import { signed, size, specimenText, verdictText, withUnit } from '../report/lab/format.js';
import type { LabOptions } from '../lab/options.js';
import type { CoreResult, Summary } from '../report/lab/result.js';
import {
  decimalsOf,
  jsonOption,
  listOf,
  nonNegativeNumber,
  numberBetween,
  positiveNumber,
  wholeNumber,
} from './options.js';
import { formatTable, note, printResult, warn } from './output.js';
import { Progress } from './progress.js';

function parseCrop(text: string): Rectangle {
  const values = listOf(wholeNumber(0))(text);
  const [left, top, width, height] = values;
  if (values.length === 4 && width > 0 && height > 0) return { left, top, width, height };
  throw new InvalidArgumentError('Expected left,top,width,height in pixels, such as 100,50,2000,6000.');
}

/** Sizes must be in order, which also catches a decimal comma in a list of commas, as in `8,16,31,5`. */
function risingSizes(most: number): (text: string) => number[] {
  return (text) => {
    const sizes = decimalsOf(positiveNumber)(text);
    const steps = sizes.slice(1).map((value, k) => Math.sign(value - sizes[k]));
    if (sizes.length > most) throw new InvalidArgumentError(`Expected up to ${most} sizes.`);
    if (steps.every((step) => step === 1) || steps.every((step) => step === -1)) return sizes;
    throw new InvalidArgumentError(
      'Expected sizes in mm and in order, with decimal points (0.5,2,31.5), or with decimal commas and semicolons ("0,5;2;31,5").',
    );
  };
}

function parseSieves(text: string): MeasureSettings['sieves'] {
  const name = text.toLowerCase();
  if (Object.hasOwn(SIEVE_SERIES, name)) return name as keyof typeof SIEVE_SERIES;
  if (/^[a-z]/.test(name))
    throw new InvalidArgumentError('Expected en, astm, or openings in mm such as 0.5,2,8.');
  return risingSizes(MOST_SIEVES)(text);
}

const SCALE_FLAGS = {
  '--mm-per-px <mm>': 'the size of a pixel',
  '--dpi <n>': "the scan's resolution",
  '--width-mm <mm>': "the specimen's width, with its top up",
  '--height-mm <mm>': "the specimen's height",
};

export function addLabOptions(command: Command): Command {
  command
    .requiredOption('--out <dir>', 'the folder for the report')
    .addOption(
      new Option('--csv <dialect>', 'german has semicolons and decimal commas')
        .choices(CSV_DIALECTS)
        .default('standard'),
    )
    .addOption(jsonOption())
    .optionsGroup("Scale (one of these, else the file's own resolution where it is plausible):");
  const scales = Object.entries(SCALE_FLAGS).map(([flags, help]) =>
    new Option(flags, help).argParser(positiveNumber),
  );
  scales.forEach((option, k) =>
    command.addOption(option.conflicts(scales.slice(k + 1).map((other) => other.attributeName()))),
  );

  const defaults = DEFAULT_SETTINGS;
  return command
    .optionsGroup('Specimen:')
    .addOption(
      new Option('--top <edge>', 'the edge of the file that was on top when cast')
        .choices(EDGES)
        .default('top'),
    )
    .option('--crop <left,top,width,height>', 'the part of the file that is specimen, in pixels', parseCrop)
    .option('--specimen <path>', 'a mask that is white on the specimen, or a folder with one for each core')
    .option('--per-scan <file>', 'a JSON file with the scale, top edge or outline of single files')
    .option('--class <name>', 'the class to measure, where there are more than two')
    .optionsGroup('Grading:')
    .option('--sieves <series>', 'en (EN 933-2), astm, or openings in mm', parseSieves, defaults.sieves)
    .option('--min-size <mm>', 'leave out smaller grains', nonNegativeNumber, defaults.minSize)
    .option('--exclude-edge-grains', "leave out grains that the specimen's edge cuts")
    .option('--stereology', 'add the grading corrected for the effect of cutting')
    .option(
      '--neck <share>',
      "part grains at necks under this share of the smaller one's width; 0 parts none",
      numberBetween(0, 1),
      defaults.neck,
    )
    .optionsGroup('Stability:')
    .option(
      '--coarse-size <mm>',
      'the length from which a grain is coarse',
      positiveNumber,
      defaults.coarseSize,
    )
    .option(
      '--max-deviation <percent>',
      "the limit for a zone's deviation",
      positiveNumber,
      defaults.maxDeviation,
    )
    .option(
      '--min-coarse-grains <n>',
      'the fewest coarse grains for a verdict',
      wholeNumber(3),
      defaults.minCoarseGrains,
    )
    .option(
      '--size-classes <mm,...>',
      'boundaries of the classes in the height profile',
      risingSizes(MOST_SIZE_CLASS_BOUNDS),
      defaults.sizeClasses,
    );
}

function describeCore(core: CoreResult): string {
  const { name, stability, specimen } = core;
  const millimetres = (value: number | null): string => withUnit(size(value), 'mm');
  const lines = [
    ['pixel size', `${millimetres(core.scale.mmPerPx)}, ${core.scale.source}`],
    ['specimen', `${size(specimen.width)} x ${millimetres(specimen.height)}, ${specimenText(specimen)}`],
    ...(core.classes.length > 2 ? core.classes : core.classes.filter((one) => one.measured)).map((one) => [
      one.name,
      `${fixed(100 * one.fraction, 1)}%${one.measured ? ` in ${core.grainCount} grains` : ''}`,
    ]),
    ['D10, D50, D90', [core.d10, core.d50, core.d90].map(millimetres).join(', ')],
    ...(core.corrected
      ? [
          [
            '  corrected',
            [core.corrected.d10, core.corrected.d50, core.corrected.d90].map(millimetres).join(', '),
          ],
        ]
      : []),
    [
      'zones, top down',
      stability.zoneDeviations.map((deviation) => `${signed(deviation)}%`).join(', ') || '–',
    ],
    ['segregation index', withUnit(fixed(stability.segregationIndex, 1), '%')],
    ['sedimentation limit', withUnit(fixed(stability.sedimentationLimit, 1), 'mm')],
  ];
  return [
    `${name}: ${verdictText(core)}`,
    stability.reason,
    ...lines.map(([title, value]) => `  ${title.padEnd(20)} ${value}`),
  ].join('\n');
}

function describeCores(cores: CoreResult[]): string {
  const rows = cores.map((core) => [
    core.name,
    verdictText(core),
    fixed(100 * core.aggregateFraction, 1),
    size(core.d50),
    fixed(core.stability.segregationIndex, 1),
  ]);
  const header = ['core', 'verdict', 'aggregate %', 'D50 mm', 'segregation %'];
  return formatTable(
    header,
    rows.map((row) => row.map((cell) => (cell === '–' ? '-' : cell))),
  );
}

const flagOf = (option: string): string =>
  `--${option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

/** Runs `work` with progress on stderr, prints its result, and sets the exit code if a file failed. */
export async function runLab(
  json: boolean | undefined,
  work: (options: Pick<LabOptions, 'onProgress' | 'nameOf'>) => Promise<Summary>,
): Promise<void> {
  let shown: { label: string; progress: Progress } | undefined;
  const onProgress: LabOptions['onProgress'] = ({ name, stage, done, total }) => {
    const label = `${stage} ${name}`;
    if (shown?.label !== label) {
      shown?.progress.stop();
      shown = { label, progress: new Progress(label) };
    }
    shown.progress.update(done, total);
  };
  const summary = await work({ onProgress, nameOf: flagOf }).finally(() => shown?.progress.stop());

  const { cores, failed, report } = summary;
  for (const { name, specimen, warnings } of cores) {
    if (specimen.source === 'found')
      note(`${name}: the specimen was ${specimenText(specimen)}. The report shows its outline.`);
    warnings.forEach((warning) => warn(`${name}: ${warning}`));
  }
  const lone = cores.find((core) => core.report === report);
  printResult(
    json,
    lone ?? summary,
    () => `${lone ? describeCore(lone) : describeCores(cores)}\nReport: ${report}`,
  );
  for (const { error } of failed) note(`error: ${error}`);
  if (failed.length > 0) {
    note(`${failed.length} of ${failed.length + cores.length} files could not be measured.`);
    process.exitCode = 1;
  }
}
