// A mask's pixels as classes and grain numbers, once the meaning of its values is decided.
import { least } from 'd3-array';
import { UserError } from '../../errors.js';
import type { GrainNumbers, LabelMap } from '../types.js';
import { isGrainLabel, numberValues, paintGrains, partReusedNumbers } from './numbered.js';
import { distance, type Survey } from './survey.js';
import { forEachRun, type MaskValue, type RawMask } from './values.js';

export interface Reading {
  survey: Survey;
  /** The class index of each value, or IGNORE. */
  classOf: Map<MaskValue, number>;
  /** Where the mask has fringes or stray pixels: each pixel counts as the nearest of these. */
  paints?: MaskValue[];
  /** The mask tells its grains apart. */
  numbered: boolean;
}

/** The values of a mask that stand for neither the background nor unpainted pixels. */
export function grainValues({ pixels }: Survey, classOf: Reading['classOf']): MaskValue[] {
  return [...pixels.keys()].filter((value) => isGrainLabel(classOf.get(value)));
}

/** The grains of a mask that is `numbered`. */
export function grainsOf(mask: RawMask, { survey, classOf }: Reading): GrainNumbers {
  const numbers = numberValues(survey, grainValues(survey, classOf));
  const grains = paintGrains(mask, (code) => {
    const number = numbers.get(mask.valueOf(code));
    return number === undefined ? 0 : (mask.outlined?.grainOf(code) ?? number);
  });
  return mask.outlined ? grains : partReusedNumbers(grains);
}

/** Uses up `mask`: codes of one byte are overwritten, which spares a copy of a large scan. */
export function applyReading(mask: RawMask, { survey, classOf, paints }: Reading): LabelMap {
  const { width, height, codes } = mask;
  const data = codes instanceof Uint8Array ? codes : new Uint8Array(codes.length);
  const labels = new Map<number, number>();
  forEachRun(mask, (code, start, end) => {
    let label = labels.get(code);
    if (label === undefined) {
      const value = mask.valueOf(code);
      label = classOf.get(paints ? least(paints, (paint) => distance(paint, value))! : value);
      if (label === undefined)
        throw new UserError(`${survey.path} changed while it was in use. Start again.`);
      labels.set(code, label);
    }
    data.fill(label, start, end);
  });
  return { width, height, data };
}
