import type { OptionName } from '../measure/caller.js';
import { SHARED_OPTIONS } from '../measure/measure.js';
import type { Scale } from '../measure/scale.js';
import type { Framing } from '../measure/section.js';
import type { MeasureSettings } from '../measure/settings.js';
import type { CsvDialect } from '../report/csv.js';
import type { KnownOptions } from '../unknown-options.js';
import type { PerScan, ScanSettings } from './per-scan.js';

export interface LabProgress {
  /** The name of the core's file, and its place among `count` files, from 0. */
  name: string;
  index: number;
  count: number;
  stage: 'predicting' | 'measuring';
  done: number;
  total: number;
}

/** Without a scale, each file's own resolution is used where it is plausible. */
export interface LabOptions extends Scale, Pick<Framing, 'top' | 'crop'>, Partial<MeasureSettings> {
  /** The folder for the reports. */
  out: string;
  /** A mask that is white on the specimen, or a folder with one under each core's name. */
  specimen?: string;
  /** Settings of single files, or the JSON file that holds them. They win over those given here. */
  perScan?: string | PerScan;
  /** The name of the class to measure, where there are more than two. */
  class?: string;
  csv?: CsvDialect;
  /** What messages call an option, where the user knows it as a flag or a field. */
  nameOf?: OptionName;
  /** Stops the work with its reason. Reports that are complete stay. */
  signal?: AbortSignal;
  onProgress?(progress: LabProgress): void;
}

export const LAB_OPTIONS: KnownOptions<LabOptions> = {
  ...SHARED_OPTIONS,
  out: true,
  perScan: true,
  class: true,
  csv: true,
  nameOf: true,
  signal: true,
};

/** The options as they hold for one core, whose own folder is `out`. */
export type CoreOptions<Options extends LabOptions = LabOptions> = Omit<Options, 'onProgress'> &
  ScanSettings & { onProgress?(stage: LabProgress['stage'], done: number, total: number): void };
