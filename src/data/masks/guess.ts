// Which class each mask value is, where the user has not said. Ambiguity is an error, never a guess.
import { greatest } from 'd3-array';
import { UserError } from '../../errors.js';
import { IGNORE } from '../types.js';
import { folded, someOf } from '../wording.js';
import { lookNumbered } from './numbered.js';
import type { Survey } from './survey.js';
import { isColour, isName, isNumber, parseValue, TRANSPARENT, type MaskValue } from './values.js';

const WHITE = 255;
/** The ways in which programs write "yes". */
const ON_VALUES: MaskValue[] = [1, WHITE, 65_535];
const BACKGROUND_NAMES = ['background', '_background_', '__background__'];

export interface Evidence {
  surveys: Survey[];
  /** The values to explain, in order. */
  values: MaskValue[];
  pixels: Map<MaskValue, number>;
  paletteIndices: Map<MaskValue, number>;
  classes: readonly string[];
  /** The masks are known to be numbered by grain. */
  numbered?: boolean;
  warn(message: string): void;
}
type ClassOf = (value: MaskValue) => number;

function ambiguous({ surveys, values, classes }: Evidence, why: string, remedy = ''): UserError {
  const { path } = greatest(surveys, ({ pixels }) => pixels.size)!;
  const pairs = values.slice(0, 4).map((value, k) => `${value}=${classes[Math.min(k, classes.length - 1)]}`);
  const example = pairs.join(',') + (values.length > 4 ? ',*=ignore' : '');
  return new UserError(
    `${surveys.length > 1 ? `The masks, such as ${path}, hold` : `${path} holds`} the values ${someOf(values, 8)}: ${why}. ` +
      `${remedy}Say what each value is with, for example, --mask-values "${example}".`,
  );
}

function aggregateIndex({ classes }: Evidence): number {
  return Math.max(1, classes.map(folded).indexOf('aggregate'));
}

function byNames(evidence: Evidence): ClassOf {
  const { values, classes } = evidence;
  const names = classes.map(parseValue);
  const known = (value: MaskValue): number => {
    if (names.includes(value)) return names.indexOf(value);
    return value === 0 || BACKGROUND_NAMES.includes(value as string) ? 0 : -1;
  };
  const unknown = values.filter((value) => value !== TRANSPARENT && known(value) < 0);
  // "stone", or "stone-1", "stone-2" and so on, can only be the one class that is left.
  const kinds = new Set(unknown.map((value) => String(value).replace(/[-_ ]*\d+$/, '')));
  if (
    unknown.length > 0 &&
    (classes.length > 2 || kinds.size > 1 || values.some((value) => known(value) === 1))
  ) {
    throw ambiguous(
      evidence,
      `${someOf(unknown)} is not among the classes (${classes.join(', ')})`,
      'Name the classes with --classes. ',
    );
  }
  // Whoever outlines the background too has left the rest unlabelled.
  const partlyPainted = values.includes(TRANSPARENT) && values.includes(names[0]);
  if (partlyPainted)
    evidence.warn(`Some shapes are labelled ${classes[0]}, so pixels outside all shapes are ignored.`);
  return (value) =>
    value === TRANSPARENT ? (partlyPainted ? IGNORE : 0) : known(value) < 0 ? 1 : known(value);
}

function byNumbers(evidence: Evidence): ClassOf {
  const { values, classes, paletteIndices } = evidence;
  const numberOf = (value: MaskValue): MaskValue =>
    value === TRANSPARENT ? 0 : values.some(isColour) ? (paletteIndices.get(value) ?? value) : value;
  const numbers = values.map(numberOf).map((value) => (isNumber(value) ? value : NaN));
  if (numbers.every(Number.isInteger)) {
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
  if (values.every((value) => value === 0 || value === WHITE))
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
    'If one marks unpainted pixels, name it with --ignore. ',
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
  if (evidence.numbered) return classOf;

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
      `The masks look numbered by grain, so every value but ${background} is read as ${evidence.classes[1]}. If the values are classes, name them with --classes.`,
    );
    return classOf;
  }
  throw ambiguous(
    evidence,
    'they could be several classes, numbered grains, or include a value for unpainted pixels',
    'Name classes with --classes paste,aggregate,void, or the unpainted value with --ignore. ',
  );
}

export function guessClasses(evidence: Evidence): ClassOf {
  const names = evidence.classes.map(parseValue);
  if (evidence.values.some(isName) || evidence.values.every((value) => names.includes(value)))
    return byNames(evidence);
  return evidence.classes.length > 2 ? byNumbers(evidence) : asTwoClasses(evidence);
}
