import type { Scale } from '../measure/scale.js';
import type { Framing } from '../measure/section.js';
import type { MeasureSettings } from '../measure/settings.js';
import type { CsvDialect } from '../report/csv.js';

export interface LabProgress {
  /** The name of the core's file. */
  name: string;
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
  /** The name of the class to measure, where there are more than two. */
  class?: string;
  csv?: CsvDialect;
  onProgress?(progress: LabProgress): void;
}
