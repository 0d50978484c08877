import { basename, join } from 'node:path';
import type { PixelSize } from '../data/resolution.js';
import type { RgbImage } from '../data/types.js';
import { UserError } from '../errors.js';
import { asInCode, inWholePercent } from '../measure/caller.js';
import { measureWithLayout, type Layout, type Measurement } from '../measure/measure.js';
import type { ClassMask } from '../measure/section.js';
import { withoutVerdict } from '../measure/stability.js';
import { writeAtomically } from '../platform/files.js';
import { corePage } from '../report/lab/core-page.js';
import { overlayPicture, overviewPicture, type Patches } from '../report/lab/picture.js';
import {
  RESULT_FORMAT_VERSION,
  type CoreResult,
  type Input,
  type SpecimenOrigin,
  type Summary,
} from '../report/lab/result.js';
import { summaryPage } from '../report/lab/summary-page.js';
import { gradingCsv, grainsCsv, summaryCsv } from '../report/lab/tables.js';
import { VERSION } from '../version.js';
import { cautionsOf } from './cautions.js';
import type { CoreOptions, LabOptions } from './options.js';

/** A core as read from its files. */
export interface Core {
  file: string;
  mask: ClassMask;
  classNames: readonly string[];
  scan?: RgbImage;
  /** 0 for each pixel that is not specimen. */
  specimen?: Uint8Array;
  origin: SpecimenOrigin;
  /** What the file states, where the user states no scale. */
  ownSize?: PixelSize;
  /** Where the model can tell whether the scan is like what it was trained on. */
  familiarity?: { unfamiliar: boolean; share: number; map: Patches };
  firstGuess?: boolean;
  inputs: Input[];
  warnings: string[];
  /** Writes further files, once the grains are known. */
  writeGrains?(layout: Layout): Promise<void>;
}

/** The number of the class to measure. Of two classes it is the second unless named. */
export function classToMeasure(
  names: readonly string[],
  { class: name, nameOf = asInCode }: Pick<LabOptions, 'class' | 'nameOf'>,
): number {
  if (name === undefined && names.length <= 2) return 1;
  const index = names.findIndex((candidate) => candidate.toLowerCase() === name?.toLowerCase());
  if (index >= 0) return index;
  const fault = name === undefined ? `There are ${names.length} classes` : `There is no class "${name}"`;
  throw new UserError(`${fault}. Name the one to measure with ${nameOf('class')}: ${names.join(', ')}.`);
}

const toJson = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;

function stabilityOf({ stability }: Measurement, { familiarity }: Core): Measurement['stability'] {
  if (!familiarity?.unfamiliar) return stability;
  return withoutVerdict(
    stability,
    `The scan is unfamiliar: ${(100 * familiarity.share).toFixed(0)}% of the specimen is unlike what the model was trained on.`,
  );
}

/** Measures a core and writes its page, tables and JSON into `options.out`. */
export async function writeReport(core: Core, options: CoreOptions): Promise<CoreResult> {
  const { out, csv } = options;
  const { scan, ownSize, familiarity, origin } = core;
  const measuredClass = classToMeasure(core.classNames, options);
  const { measurement, layout } = measureWithLayout(core.mask, {
    ...options,
    mmPerPx: ownSize?.mmPerPx ?? options.mmPerPx,
    measuredClass,
    specimen: core.specimen,
    onProgress: inWholePercent((done) => options.onProgress?.('measuring', done, 100)),
  });
  measurement.stability = stabilityOf(measurement, core);
  const { grains, classFractions, ...figures } = measurement;
  const result: CoreResult = {
    formatVersion: RESULT_FORMAT_VERSION,
    rsnetVersion: VERSION,
    name: basename(core.file),
    report: join(out, 'report.html'),
    unfamiliar: familiarity?.unfamiliar ?? null,
    firstGuess: core.firstGuess ?? false,
    ...figures,
    scale: ownSize ? { mmPerPx: ownSize.mmPerPx, source: ownSize.source } : figures.scale,
    specimen: { ...figures.specimen, ...origin },
    classes: core.classNames.map((name, k) => ({
      name,
      fraction: classFractions[k] ?? 0,
      measured: k === measuredClass,
    })),
    inputs: core.inputs,
    warnings: [...core.warnings, ...cautionsOf(measurement)],
  };
  if (ownSize) result.warnings.push(`The pixel size comes ${ownSize.source}. Check that it is true.`);
  const unfamiliar = familiarity?.unfamiliar ? familiarity.map : undefined;
  const page = corePage(result, {
    overlay: await overlayPicture(layout, scan),
    overview: scan && (origin.outline || unfamiliar) ? await overviewPicture(scan, unfamiliar) : undefined,
  });

  options.signal?.throwIfAborted();
  await writeAtomically(join(out, 'grains.csv'), grainsCsv(grains, csv));
  await writeAtomically(join(out, 'grading.csv'), gradingCsv(result, csv));
  await writeAtomically(join(out, 'result.json'), toJson(result));
  await writeAtomically(result.report, page);
  await core.writeGrains?.(layout);
  return result;
}

export async function writeSummary(summary: Summary, { out, csv }: LabOptions): Promise<void> {
  await writeAtomically(join(out, 'summary.csv'), summaryCsv(summary, csv));
  await writeAtomically(join(out, 'summary.json'), toJson(summary));
  await writeAtomically(summary.report, summaryPage(summary));
}
