import { Option, type Command } from 'commander';
import { existsSync } from 'node:fs';
import { listFolder } from '../../data/list-files.js';
import { DEFAULT_MIX } from '../../data/synth/section.js';
import {
  writeSyntheticDataset,
  writeWildDataset,
  type SyntheticDatasetOptions,
} from '../../data/synth/write-dataset.js';
import type { Size } from '../../data/types.js';
import { counted, sizeText } from '../../data/wording.js';
import { UserError } from '../../errors.js';
import { dimensions, jsonOption, numberBetween, positiveNumber, wholeNumber } from '../options.js';
import { printResult } from '../output.js';
import { Progress } from '../progress.js';

const RESULT_VERSION = 1;
/** The flags that only a core has a use for. */
const MIX_FLAGS = [
  'cores',
  'tiles',
  'unlabelled',
  'wholeCore',
  'mmPerPx',
  'minSize',
  'maxSize',
  'exponent',
  'aggregateShare',
  'sinking',
  'gap',
  'voids',
];

interface Flags extends SyntheticDatasetOptions {
  out: string;
  size: Size;
  mmPerPx: number;
  wholeCore?: Size;
  wild?: number;
  seed: number;
  json?: boolean;
}

async function synth({ out, size, wholeCore, wild, json, ...options }: Flags): Promise<void> {
  if (existsSync(out) && Object.values(await listFolder(out)).some((paths) => paths.length > 0)) {
    throw new UserError(`${out} is not empty. Give --out a new folder.`);
  }
  const { mmPerPx } = options;
  const inPixels = (mm: number): number => Math.max(1, Math.round(mm / mmPerPx));
  const tile = wholeCore ? { width: inPixels(wholeCore.width), height: inPixels(wholeCore.height) } : size;
  const progress = new Progress(wild ? 'Drawing image' : 'Drawing core');
  const shared = { ...tile, onProgress: (done: number, total: number) => progress.update(done, total) };
  const result = await (
    wild
      ? writeWildDataset(out, { ...shared, count: wild, seed: options.seed })
      : writeSyntheticDataset(out, { ...options, ...shared, ...(wholeCore && { tiles: 1 }) })
  ).finally(() => progress.stop());
  printResult(
    json,
    { version: RESULT_VERSION, folder: out, ...tile, ...(!wild && { mmPerPx }), ...result },
    () =>
      `Wrote ${counted(result.labelled, 'labelled image')} and ${result.unlabelled} unlabelled to ${out}: ` +
      `${sizeText(tile)} pixels${wild ? '' : ` of ${mmPerPx} mm`}, ${(100 * result.aggregateShare).toFixed(1)}% aggregate.`,
  );
}

export function register(program: Command): void {
  const mix = DEFAULT_MIX;
  program
    .command('synth')
    .description('draw a data set of synthetic concrete sections with their masks')
    .requiredOption('--out <dir>', 'a new folder for the data set')
    .option('--cores <n>', 'how many cores', wholeNumber(1, 100_000), 4)
    .option('--tiles <n>', 'labelled tiles a core', wholeNumber(1, 10_000), 4)
    .option('--unlabelled <n>', 'further tiles a core, without masks', wholeNumber(0, 10_000), 0)
    .addOption(
      new Option('--size <pixels>', 'of a tile: a side or WIDTHxHEIGHT')
        .argParser(dimensions)
        .default({ width: mix.width, height: mix.height }, String(mix.width)),
    )
    .addOption(
      new Option('--whole-core <mm>', 'one image a core instead of tiles, such as 150x450')
        .argParser(dimensions)
        .conflicts(['size', 'tiles', 'unlabelled']),
    )
    .option('--mm-per-px <n>', 'the size of a pixel', numberBetween(0.005, 5), mix.mmPerPx)
    .option('--min-size <mm>', 'the smallest grain', positiveNumber, mix.minSize)
    .option('--max-size <mm>', 'the largest grain', positiveNumber, mix.maxSize)
    .option('--exponent <n>', 'of the grading curve; higher is coarser', numberBetween(0.05, 5), mix.exponent)
    .option(
      '--aggregate-share <share>',
      'the area to fill with grains',
      numberBetween(0.01, 0.7),
      mix.aggregateShare,
    )
    .option(
      '--sinking <n>',
      'from 0, evenly mixed, to 1, strongly segregated',
      numberBetween(0, 1),
      mix.sinking,
    )
    .option(
      '--gap <mm>',
      'between grains; at 0 or less they touch (default: 1.5 pixels)',
      numberBetween(-5, 20),
    )
    .option('--voids', 'draw air voids as a third class')
    .option('--instances', 'also write masks numbered by grain, and the list of grains')
    .addOption(
      new Option(
        '--wild <n>',
        'draw this many images of wildly random grains instead, as the starter learns from',
      )
        .argParser(wholeNumber(1, 100_000))
        .conflicts(MIX_FLAGS),
    )
    .option('--seed <n>', 'the same seed draws the same cores', wholeNumber(0), mix.seed)
    .addOption(jsonOption())
    .action(synth);
}
