import type { Command } from 'commander';
import { sum } from 'd3-array';
import { relative, resolve } from 'node:path';
import { contactSheet } from '../../data/contact-sheet.js';
import { areaOf, openDataset, type Dataset, type LabelledItem } from '../../data/dataset.js';
import type { ReadOptions } from '../../data/types.js';
import { counted, sizeText, someOf } from '../../data/wording.js';
import { formatOf, writeImage } from '../../data/write.js';
import { UserError } from '../../errors.js';
import { addDataOptions, readOptionsOf } from '../data-options.js';
import { jsonOption } from '../options.js';
import { formatTable, note, printResult, warn } from '../output.js';
import { Progress } from '../progress.js';

const RESULT_VERSION = 1;
/** Fewer files are read too quickly to need a progress bar. */
const MANY_FILES = 100;

interface Flags extends ReadOptions {
  sheet?: string;
  json?: boolean;
}

/** Class shares are of the painted pixels, the ignored share is of all. */
function sharesOf(item: LabelledItem): { classShares: number[]; ignoredShare: number } {
  const painted = sum(item.classPixels);
  return {
    classShares: item.classPixels.map((pixels) => pixels / Math.max(1, painted)),
    ignoredShare: 1 - painted / areaOf(item),
  };
}

function asJson({ classes, mapping, labelled, unlabelled, warnings }: Dataset): object {
  return {
    version: RESULT_VERSION,
    classes,
    mapping,
    labelled: labelled.map((item) => ({
      image: item.image,
      mask: item.mask,
      width: item.width,
      height: item.height,
      ...sharesOf(item),
      numbered: item.numbered ?? false,
    })),
    unlabelled: unlabelled.map(({ image, width, height }) => ({ image, width, height })),
    warnings,
  };
}

function asText({ folder, classes, mapping, labelled, unlabelled }: Dataset): string {
  const rows = labelled.map((item) => {
    const { classShares, ignoredShare } = sharesOf(item);
    const percentages = [...classShares, ignoredShare].map((share) => `${(100 * share).toFixed(1)}%`);
    return [
      relative(folder, item.image),
      relative(folder, item.mask),
      sizeText(item),
      ...percentages,
      item.numbered ? 'numbered' : '',
    ];
  });
  return [
    formatTable(
      [
        'image',
        'mask',
        'size',
        ...classes,
        'ignored',
        labelled.some(({ numbered }) => numbered) ? 'grains' : '',
      ],
      rows,
    ),
    formatTable(
      ['class', 'mask values'],
      mapping.map((entry) => [entry.class, someOf(entry.values, 8) || 'none']),
    ),
    `${counted(labelled.length, 'labelled image')}, ${unlabelled.length} unlabelled.`,
  ].join('\n\n');
}

async function writeSheet(path: string, dataset: Dataset): Promise<void> {
  const inputs = [
    ...dataset.labelled.flatMap(({ image, mask, furtherMasks = [] }) => [image, mask, ...furtherMasks]),
    ...dataset.unlabelled.map(({ image }) => image),
  ];
  if (inputs.some((input) => resolve(input) === resolve(path))) {
    throw new UserError(`${path} is part of the data set. Give --sheet another file.`);
  }
  const sheet = await contactSheet(dataset);
  await writeImage(path, sheet);
  note(`Wrote ${path}. Row by row: ${sheet.names.join(', ')}.`);
}

async function check(folder: string, flags: Flags): Promise<void> {
  if (flags.sheet !== undefined) formatOf(flags.sheet);
  const progress = new Progress('Reading');
  const dataset = await openDataset(folder, {
    ...readOptionsOf(flags),
    onProgress: (done, total) => total >= MANY_FILES && progress.update(done, total),
  }).finally(() => progress.stop());
  dataset.warnings.forEach(warn);
  if (flags.sheet !== undefined) await writeSheet(flags.sheet, dataset);
  printResult(flags.json, asJson(dataset), () => asText(dataset));
}

export function register(program: Command): void {
  const command = program
    .command('check')
    .description("say how a data set's files are understood")
    .argument('<data>', 'a folder with images/, masks/ and, optionally, unlabelled/')
    .option('--sheet <file>', 'write a contact sheet of overlays (.png or .jpg)');
  addDataOptions(command).addOption(jsonOption()).action(check);
}
