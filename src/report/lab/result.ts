// What the lab stores as JSON, and its pages draw.
import type { Measurement } from '../../measure/measure.js';
import type { Point } from '../../measure/section.js';

/** Within a version, fields are added but never changed or taken away. */
export const RESULT_FORMAT_VERSION = 1;

/** A file that a result was made from. */
export interface Input {
  role: 'mask' | 'scan' | 'specimen' | 'model';
  file: string;
  sha256: string;
  /** How it was understood, in words. */
  detail: string;
}

/** How the specimen was told from what surrounds it. */
export interface SpecimenOrigin {
  /** `given` stands for a crop, an outline, a specimen mask or transparency. */
  source: 'whole' | 'given' | 'found';
  /** What it was found on. */
  lid?: 'light' | 'dark';
  /** In pixels of the file, where it was found or given as an outline. */
  outline?: Point[];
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
  specimen: Measurement['specimen'] & SpecimenOrigin;
  /** Whether the scan is unlike what the model was trained on; null without a model that can know. */
  unfamiliar: boolean | null;
  /** Whether the mask comes from the starter, which has seen drawn grains only. */
  firstGuess: boolean;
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
