import { basename, join } from 'node:path';
import type { RgbImage } from '../data/types.js';
import { UserError } from '../errors.js';
import { measureWithLayout } from '../measure/measure.js';
import type { ClassMask } from '../measure/section.js';
import { writeAtomically } from '../platform/files.js';
import { VERSION } from '../version.js';
import { corePage } from '../report/lab/core-page.js';
import type { LabOptions } from './options.js';
import { overlayPicture } from '../report/lab/picture.js';
import {
  cautionsOf,
  RESULT_FORMAT_VERSION,
  type CoreResult,
  type Input,
  type Summary,
} from '../report/lab/result.js';
import { summaryPage } from '../report/lab/summary-page.js';
import { gradingCsv, grainsCsv, summaryCsv } from '../report/lab/tables.js';

/** A core as read from its files. */
export interface Core {
  file: string;
  mask: ClassMask;
  classNames: readonly string[];
  scan?: RgbImage;
  /** 0 for each pixel that is not specimen. */
  specimen?: Uint8Array;
  /** The file's own resolution, where the user states no scale. */
  ownDpi?: number;
  inputs: Input[];
  warnings: string[];
}

/** The number of the class to measure. Of two classes it is the second unless named. */
export function classToMeasure(names: readonly string[], name?: string): number {
  if (name === undefined && names.length <= 2) return 1;
  const index = names.findIndex((candidate) => candidate.toLowerCase() === name?.toLowerCase());
  if (index >= 0) return index;
  const fault = name === undefined ? `There are ${names.length} classes` : `There is no class "${name}"`;
  throw new UserError(`${fault}. Name the one to measure with --class: ${names.join(', ')}.`);
}

const toJson = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;

/** Measures a core and writes its page, tables and JSON into `folder`. */
export async function writeReport(core: Core, folder: string, options: LabOptions): Promise<CoreResult> {
  const name = basename(core.file);
  const measuredClass = classToMeasure(core.classNames, options.class);
  const { measurement, layout } = measureWithLayout(core.mask, {
    ...options,
    dpi: core.ownDpi ?? options.dpi,
    measuredClass,
    specimen: core.specimen,
    onProgress: inWholePercent((done) =>
      options.onProgress?.({ name, stage: 'measuring', done, total: 100 }),
    ),
  });
  const { grains, classFractions, ...figures } = measurement;
  const result: CoreResult = {
    formatVersion: RESULT_FORMAT_VERSION,
    rsnetVersion: VERSION,
    name,
    report: join(folder, 'report.html'),
    ...figures,
    scale: { ...figures.scale, ...(core.ownDpi && { source: `from the file's own ${core.ownDpi} dpi` }) },
    classes: core.classNames.map((name, k) => ({
      name,
      fraction: classFractions[k] ?? 0,
      measured: k === measuredClass,
    })),
    inputs: core.inputs,
    warnings: [...core.warnings, ...cautionsOf(measurement)],
  };
  if (core.ownDpi)
    result.warnings.push(`The pixel size comes ${result.scale.source}. Check that it is true.`);
  const page = corePage(result, await overlayPicture(layout, core.scan));

  await writeAtomically(join(folder, 'grains.csv'), grainsCsv(grains, options.csv));
  await writeAtomically(join(folder, 'grading.csv'), gradingCsv(result, options.csv));
  await writeAtomically(join(folder, 'result.json'), toJson(result));
  await writeAtomically(result.report, page);
  return result;
}

function inWholePercent(report: (percent: number) => void): (share: number) => void {
  let last = -1;
  return (share) => {
    if (Math.floor(100 * share) > last) report((last = Math.floor(100 * share)));
  };
}

export async function writeSummary(summary: Summary, { out, csv }: LabOptions): Promise<void> {
  await writeAtomically(join(out, 'summary.csv'), summaryCsv(summary, csv));
  await writeAtomically(join(out, 'summary.json'), toJson(summary));
  await writeAtomically(summary.report, summaryPage(summary));
}
