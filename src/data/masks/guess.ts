// Which class each mask value is, where the user has not said. Ambiguity is an error, never a guess.
import { greatest, sum } from 'd3-array';
import { UserError } from '../../errors.js';
import { IGNORE } from '../types.js';
import { folded, someOf } from '../wording.js';
import { lookNumbered } from './numbered.js';
import type { Survey } from './survey.js';
import {
  isColour,
  isName,
  isNumber,
  parseValue,
  TRANSPARENT,
  UNCLASSIFIED,
  type MaskValue,
} from './values.js';

const WHITE = 255;
/** The ways in which programs write "yes". */
const ON_VALUES: MaskValue[] = [1, WHITE, 65_535];
/** Strokes leave more than this share unpainted. */
const MOSTLY = 0.5;
const FEW_LABELS = 6;
export const BACKGROUND_NAMES = ['background', '_background_', '__background__'];

export interface Evidence {
  surveys: Survey[];
  /** The values to explain, in order. */
  values: MaskValue[];
  pixels: Map<MaskValue, number>;
  paletteIndices: Map<MaskValue, number>;
  classes: readonly string[];
  warn(message: string): void;
}
type ClassOf = (value: MaskValue) => number;

/** ilastik numbers its labels from 1, and leaves 0 where nobody has painted. */
function mayBeIlastik({ values, surveys }: Evidence): boolean {
  return !surveys[0].outlined && values.length > 2 && values.every((value, index) => value === index);
}

function mostlyZero({ pixels }: Evidence): boolean {
  return (pixels.get(0) ?? 0) > MOSTLY * sum(pixels.values());
}

function ambiguous(evidence: Evidence, why: string, remedy = ''): UserError {
  const { surveys, values, classes } = evidence;
  const { path } = greatest(surveys, ({ pixels }) => pixels.size)!;
  const ilastik = mayBeIlastik(evidence);
  const meanings = ilastik && mostlyZero(evidence) ? ['ignore', ...classes] : classes;
  const pairs = values
    .slice(0, 4)
    .map(
      (value, k) =>
        `${value}=${classes.find((name) => parseValue(name) === value) ?? meanings[Math.min(k, meanings.length - 1)]}`,
    );
  const example = pairs.join(',') + (values.length > 4 ? ',*=ignore' : '');
  const further =
    values.length - 1 > classes.length ? `, and name the ${values.length - 1} classes with --classes` : '';
  const hint = ilastik
    ? `If 0 marks unpainted pixels, as in ilastik's labels, pass --ignore 0${further}. `
    : '';
  return new UserError(
    `${surveys.length > 1 ? `The masks, such as ${path}, hold` : `${path} holds`} the values ${someOf(values, 8)}: ${why}. ` +
      `${hint}${remedy}Say what each value is with, for example, --mask-values "${example}".`,
  );
}

function aggregateIndex({ classes }: Evidence): number {
  return Math.max(1, classes.map(folded).indexOf('aggregate'));
}

function byNames(evidence: Evidence): ClassOf {
  const { values, classes, surveys, warn } = evidence;
  const names = classes.map(parseValue);
  const categories = new Set(surveys.flatMap(({ outlined }) => outlined?.categories ?? []).map(parseValue));
  // "stone-1", "stone-2" and so on, typed for each shape, are of one kind.
  const kindOf = (value: MaskValue): MaskValue =>
    categories.has(value) || !isName(value) ? value : value.replace(/(?<![-_ \d])[-_ ]*\d+$/, '');
  const known = (value: MaskValue): number => {
    if (value === UNCLASSIFIED && !names.includes(value)) return aggregateIndex(evidence);
    const index = names.indexOf(names.includes(value) ? value : kindOf(value));
    return index < 0 && (value === 0 || BACKGROUND_NAMES.includes(value as string)) ? 0 : index;
  };
  const unknown = values.filter((value) => value !== TRANSPARENT && known(value) < 0);
  const kinds = new Set(unknown.map((value) => (isNumber(value) ? '' : kindOf(value))));
  // A single kind can only be the one class that is left.
  const isTaken = [...values, ...categories].some((value) => value !== UNCLASSIFIED && known(value) === 1);
  if (unknown.length > 0 && (classes.length > 2 || kinds.size > 1 || isTaken)) {
    const all = [...(isTaken || classes.length > 2 ? classes : [classes[0]]), ...kinds];
    throw ambiguous(
      evidence,
      `${someOf(unknown)} is not among the classes (${classes.join(', ')})`,
      `Name the classes with --classes${all.length <= 6 && !kinds.has('') ? ` "${all.join(',')}"` : ''}. `,
    );
  }
  if (unknown.length > 0 && [...categories].some((value) => known(value) < 0 && !kinds.has(value))) {
    warn(
      `Of the labels ${someOf([...categories])} only ${unknown[0]} is used, and it is read as ${classes[1]}.`,
    );
  }
  if (values.includes(UNCLASSIFIED) && values.filter(isName).length > 1) {
    warn(`Outlines without a class are read as ${classes[known(UNCLASSIFIED)]}. --mask-values changes that.`);
  }
  // Whoever outlines the background too has left the rest unlabelled.
  const partlyPainted = values.includes(TRANSPARENT) && values.includes(names[0]);
  if (partlyPainted)
    warn(`Some shapes are labelled ${classes[0]}, so pixels outside all shapes are ignored.`);
  return (value) =>
    value === TRANSPARENT ? (partlyPainted ? IGNORE : 0) : known(value) < 0 ? 1 : known(value);
}

/** YOLO counts from 0 and has no background, unless its numbers reach as far as the classes do. */
function byClassIds(evidence: Evidence): ClassOf {
  const { values, classes, warn } = evidence;
  const ids = values.filter(isNumber);
  if (classes.length === 2 && ids.length <= 1) return (value) => Number(value !== TRANSPARENT);
  const last = ids.at(-1) ?? 0;
  if (classes.length === 2 || last >= classes.length) {
    throw ambiguous(
      evidence,
      'they number classes that have no names',
      'Name the classes with --classes, the background first, such as paste,aggregate,void. ',
    );
  }
  const shift = Number(last < classes.length - 1);
  if (ids.length > 0)
    warn(
      `The class numbers are read as ${ids.map((id) => `${id}=${classes[id + shift]}`).join(', ')}. --mask-values changes that.`,
    );
  return (value) => (isNumber(value) ? value + shift : 0);
}

function byNumbers(evidence: Evidence): ClassOf {
  const { values, classes, paletteIndices, surveys } = evidence;
  const coloured = values.some(isColour);
  const numberOf = (value: MaskValue): MaskValue =>
    value === TRANSPARENT ? 0 : coloured ? (paletteIndices.get(value) ?? value) : value;
  const numbers = values.map(numberOf).map((value) => (isNumber(value) ? value : NaN));
  if (numbers.every(Number.isInteger) && !surveys.every(({ numbered }) => numbered)) {
    for (const first of [0, 1]) {
      if (numbers.some((number) => number < first || number >= first + classes.length)) continue;
      if (first === 0 && numbers.every((number) => number > 0)) {
        throw ambiguous(
          evidence,
          'without the first or the last class, they could be counted from 0 or from 1',
        );
      }
      return (value) => (numberOf(value) as number) - first;
    }
  }
  if (
    values.every((value) => value === 0 || value === WHITE) ||
    (surveys.every(({ numbered }) => numbered) && values[0] === 0)
  )
    return (value) => (value === 0 ? 0 : aggregateIndex(evidence));
  if (values.length === classes.length && values.every(isNumber)) {
    evidence.warn(
      `The mask values ${values.join(', ')} are read as ${classes.join(', ')}, in that order. --mask-values changes that.`,
    );
    return (value) => values.indexOf(value as number);
  }
  throw ambiguous(
    evidence,
    `they do not number the ${classes.length} classes`,
    mayBeIlastik(evidence) ? '' : 'If one marks unpainted pixels, name it with --ignore. ',
  );
}

function findBackground({ values, pixels }: Evidence): MaskValue | undefined {
  if (values.includes(TRANSPARENT)) return TRANSPARENT;
  if (values.includes(0)) return 0;
  if (values.some(isColour)) return values.includes(WHITE) ? WHITE : undefined;
  const lowestIsCommonest = greatest(values, (value) => pixels.get(value)!) === values[0];
  return values.length === 2 || (values.length > 2 && lowestIsCommonest) ? values[0] : undefined;
}

function asTwoClasses(evidence: Evidence): ClassOf {
  const { values, surveys, warn } = evidence;
  if (values.length === 3 && [TRANSPARENT, 0, WHITE].every((value) => values.includes(value))) {
    if (surveys.some(({ pixels }) => pixels.size === 3)) {
      warn('Transparent mask pixels beside black and white ones are ignored. --mask-values changes that.');
      return (value) => (value === TRANSPARENT ? IGNORE : Number(value === WHITE));
    }
    if (!surveys.some(({ pixels }) => pixels.has(TRANSPARENT) && pixels.has(0)))
      return (value) => Number(value === WHITE);
  }
  const background = findBackground(evidence);
  const others = values.filter((value) => value !== background);
  const classOf: ClassOf = (value) => Number(value !== background);
  if (others.length <= 1) return classOf;
  if (background === undefined) throw ambiguous(evidence, 'none of them is plainly the background');
  if (surveys.every(({ numbered }) => numbered)) return classOf;

  const neverTogether = surveys.every(
    ({ pixels }) => others.filter((value) => pixels.has(value)).length <= 1,
  );
  if (neverTogether && others.every((value) => ON_VALUES.includes(value))) {
    warn(
      `The masks differ in their value for ${evidence.classes[1]} (${others.join(', ')}). All are read alike.`,
    );
    return classOf;
  }
  const last = others.at(-1)!;
  const beforeLast = others.at(-2)!;
  const standsApart = ON_VALUES.includes(last) && isNumber(beforeLast) && beforeLast < (last as number) / 4;
  const unpainted = standsApart ? last : others.find((value) => isNumber(value) && value < 0);
  if (unpainted !== undefined) {
    throw ambiguous(
      evidence,
      `${unpainted} could mark unpainted pixels or a class`,
      `If it is unpainted, pass --ignore=${unpainted}. `,
    );
  }
  if (lookNumbered(surveys, others)) {
    warn(
      `The masks look numbered by grain, so every value but ${background} is read as ${evidence.classes[1]}. If the values are classes, name them with --classes${values.length <= FEW_LABELS && mayBeIlastik(evidence) ? ', and if 0 is unpainted, pass --ignore 0' : ''}.`,
    );
    return classOf;
  }
  throw ambiguous(
    evidence,
    'they could be several classes, numbered grains, or include a value for unpainted pixels',
    mayBeIlastik(evidence)
      ? 'If 0 is a class too, name them all, as in --classes paste,aggregate,void. '
      : 'Name classes with --classes paste,aggregate,void, or the unpainted value with --ignore. ',
  );
}

export function guessClasses(evidence: Evidence): ClassOf {
  const names = evidence.classes.map(parseValue);
  if (evidence.surveys[0].outlined?.classIds) return byClassIds(evidence);
  if (evidence.values.some(isName) || evidence.values.every((value) => names.includes(value)))
    return byNames(evidence);
  return evidence.classes.length > 2 ? byNumbers(evidence) : asTwoClasses(evidence);
}
