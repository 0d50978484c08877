import type { Measurement } from '../../measure/measure.js';

export const RESULT_FORMAT_VERSION = 1;

/** A file that a result was made from. */
export interface Input {
  role: 'mask' | 'scan' | 'specimen' | 'model';
  file: string;
  sha256: string;
  /** How it was understood, in words. */
  detail: string;
}

/** What `result.json` holds. The grains are in `grains.csv`. */
export interface CoreResult extends Omit<Measurement, 'grains' | 'classFractions'> {
  formatVersion: number;
  rsnetVersion: string;
  /** The name of the core's file. */
  name: string;
  /** The path of its page. */
  report: string;
  /** Each class's fraction of the specimen's area, from 0 to 1. */
  classes: { name: string; fraction: number; measured: boolean }[];
  inputs: Input[];
  warnings: string[];
}

/** What `summary.json` holds. */
export interface Summary {
  formatVersion: number;
  rsnetVersion: string;
  /** The path of the page to open: the summary, or the report on a lone file. */
  report: string;
  cores: CoreResult[];
  /** Each error names its file. */
  failed: { file: string; error: string }[];
}

/** Below this many pixels across, a grain's size is more grid than grain. */
export const LEAST_RESOLVED_PIXELS = 3;
const FEW_GRAINS = 50;
/** Concrete holds about this much with its sand, most of which a scan does not resolve. */
const MOST_AGGREGATE = 0.75;

/** What a reader should know before relying on the figures. */
export function cautionsOf({
  grainCount,
  aggregateFraction,
  d50,
  scale,
  specimen,
  stability,
}: Measurement): string[] {
  const longest = Math.max(specimen.width, specimen.height);
  const cautions = [
    aggregateFraction === 0 && 'The section shows no aggregate at all. Check the mask or the model.',
    aggregateFraction > 0 && grainCount === 0 && 'The filters removed every grain, so there is no grading.',
    aggregateFraction > MOST_AGGREGATE &&
      `Over ${100 * MOST_AGGREGATE}% of the section is aggregate. Check the overlay: the mask may be wrong, or aggregate and paste swapped.`,
    (longest < 5 || longest > 2000) &&
      `At this scale the specimen is ${Number(longest.toPrecision(3))} mm long. Check the pixel size.`,
    d50 !== null &&
      d50 < 10 * scale.mmPerPx &&
      'D50 is under 10 pixels, so the grading is rough. Scan more finely.',
    stability.stable !== null &&
      stability.coarseGrainCount < FEW_GRAINS &&
      `The verdict rests on only ${stability.coarseGrainCount} coarse grains, so chance alone may decide it. Measure further sections.`,
  ];
  return cautions.filter((caution) => caution !== false);
}
