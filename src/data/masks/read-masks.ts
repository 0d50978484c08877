// Masks that stand alone, read by the rules that hold for a data set's.
import { dirname, join } from 'node:path';
import { warnOfUnknownOptions } from '../../unknown-options.js';
import { withClassesFile } from '../classes.js';
import { openImage } from '../decode.js';
import { OutlineReader } from '../outlines/read-outlines.js';
import { findImages } from '../pairing/find-images.js';
import { labelsOfFile, type Labels } from '../pairing/labels.js';
import { describe } from '../pairing/names.js';
import { READ_OPTIONS, type GrainNumbers, type LabelMap, type ReadOptions } from '../types.js';
import { decideMapping } from './mapping.js';
import { applyReading, grainsOf } from './reading.js';
import { surveyMask } from './survey.js';

export interface Mask extends LabelMap {
  classes: string[];
  /** Where the mask is numbered by grain or made of outlines. */
  grains?: GrainNumbers;
  warnings: string[];
}

export interface MaskOptions extends ReadOptions {
  /** The image that the outlines were drawn on. It gives their size, and picks them from a file for many images. */
  image?: string;
}

export async function maskFrom(labels: Labels, options: ReadOptions, image?: string): Promise<Mask> {
  const raw = await labels.read(
    image === undefined ? undefined : { path: image, size: () => openImage(image) },
  );
  const survey = surveyMask(raw, labels.path, labels.numbered);
  const folders = raw.classes ? [] : [dirname(labels.path), join(dirname(labels.path), '..')];
  const warnings: string[] = [];
  const mapping = decideMapping([survey], await withClassesFile(options, folders, warnings));
  const reading = mapping.readings.get(survey)!;
  const grains = reading.numbered && { grains: grainsOf(raw, reading) };
  return {
    ...applyReading(raw, reading),
    ...grains,
    classes: mapping.classes,
    warnings: [...warnings, ...mapping.warnings],
  };
}

export async function readMask(path: string, options: MaskOptions = {}): Promise<Mask> {
  warnOfUnknownOptions('readMask', options, { ...READ_OPTIONS, image: true });
  const labels = labelsOfFile(describe(path, dirname(path)), new OutlineReader());
  return maskFrom(labels, options, options.image ?? (await findImages([labels])).get(labels));
}
