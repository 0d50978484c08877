import { basename, dirname, join, resolve } from 'node:path';
import { withClassesFile } from '../classes.js';
import { INSTANCE_FOLDER } from '../pairing.js';
import type { GrainNumbers, LabelMap, ReadOptions } from '../types.js';
import { applyMapping, decideMapping, grainsOf } from './mapping.js';
import { readLabelMe } from './labelme.js';
import { readRawMask } from './raw-mask.js';
import { surveyMask } from './survey.js';
import type { RawMask } from './values.js';
import { isPolygonFile } from '../list-files.js';

export interface Mask extends LabelMap {
  classes: string[];
  /** Where the mask is numbered by grain or made of outlines. */
  grains?: GrainNumbers;
  warnings: string[];
}

export const readAnyMask = (path: string): Promise<RawMask> =>
  isPolygonFile(path) ? readLabelMe(path) : readRawMask(path);

/** Reads a mask that stands alone, by the rules that hold for a data set's masks. */
export async function readMask(path: string, options: ReadOptions = {}): Promise<Mask> {
  const raw = await readAnyMask(path);
  const survey = surveyMask(raw, path);
  const folders = raw.classes ? [] : [dirname(path), join(dirname(path), '..')];
  const known = INSTANCE_FOLDER.test(basename(dirname(resolve(path))));
  const mapping = decideMapping([survey], await withClassesFile(options, folders), known);
  const numbered = mapping.numbered.has(survey) && { grains: grainsOf(raw, survey, mapping) };
  return {
    ...applyMapping(raw, survey, mapping),
    ...numbered,
    classes: mapping.classes,
    warnings: mapping.warnings,
  };
}
