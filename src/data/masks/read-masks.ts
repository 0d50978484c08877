import { dirname, join } from 'node:path';
import { withClassesFile } from '../classes.js';
import type { LabelMap, ReadOptions } from '../types.js';
import { applyMapping, decideMapping } from './mapping.js';
import { readRawMask } from './raw-mask.js';
import { surveyMask } from './survey.js';

export interface Mask extends LabelMap {
  classes: string[];
  warnings: string[];
}

/** Reads a mask that stands alone, by the rules that hold for a data set's masks. */
export async function readMask(path: string, options: ReadOptions = {}): Promise<Mask> {
  const raw = await readRawMask(path);
  const survey = surveyMask(raw, path);
  const folders = raw.classes ? [] : [dirname(path), join(dirname(path), '..')];
  const mapping = decideMapping([survey], await withClassesFile(options, folders));
  return { ...applyMapping(raw, survey, mapping), classes: mapping.classes, warnings: mapping.warnings };
}
