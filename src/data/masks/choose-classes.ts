// The classes of a set of masks: those that the user, the masks or a model name, or else the usual two.
import { greatest } from 'd3-array';
import { UserError } from '../../errors.js';
import { checkClassNames } from '../classes.js';
import { IGNORE, MAX_CLASSES, TWO_CLASSES, type ReadOptions } from '../types.js';
import { folded, someOf } from '../wording.js';
import { BACKGROUND_NAMES } from './guess.js';
import type { Survey } from './survey.js';
import { parseValue, UNCLASSIFIED } from './values.js';

/** The last is QuPath's. */
export const IGNORE_NAMES = ['ignore', '__ignore__', '_ignore_', 'ignore*'];

export interface MappingOptions extends ReadOptions {
  /** Gives labels as indices into these classes, matched by name. */
  modelClasses?: readonly string[];
}

export function chooseClasses(
  surveys: Survey[],
  { classes, modelClasses, maskValues }: MappingOptions,
  warn: (message: string) => void,
): readonly string[] {
  if (maskValues && modelClasses) return modelClasses;
  if (classes) return classes;
  if (maskValues) {
    const named = [...new Set(Object.values(maskValues))].filter(
      (name) => !IGNORE_NAMES.includes(folded(name)),
    );
    const further = named.filter((name) => !TWO_CLASSES.includes(folded(name)));
    if (named.length - further.length === 2 || further.length === 0) return [...TWO_CLASSES, ...further];
    throw new UserError(
      `--mask-values names ${someOf(further)}. List all classes with --classes, the background first.`,
    );
  }
  const naming = greatest(surveys, (survey) => survey.classes?.length ?? 0);
  if (naming?.classes) checkClassNames(naming.classes, naming.path);
  const named = naming?.classes ?? modelClasses;
  if (named) return named;
  const further = furtherCategories(surveys);
  if (further.length > 0)
    warn(`Read as classes beside ${TWO_CLASSES[1]}: ${someOf(further)}. --mask-values changes that.`);
  return [...TWO_CLASSES, ...further];
}

/** Where a tool offered aggregate as a label, the others that were used are classes beside it. */
function furtherCategories(surveys: Survey[]): string[] {
  const offered = surveys.flatMap(({ outlined }) => outlined?.categories ?? []);
  if (!offered.map(folded).includes(TWO_CLASSES[1])) return [];
  const used = surveys.flatMap(
    ({ outlined, pixels }) => outlined?.categories.filter((name) => pixels.has(parseValue(name))) ?? [],
  );
  const further = new Map(used.map((name) => [folded(name), name]));
  for (const name of [...TWO_CLASSES, ...BACKGROUND_NAMES, ...IGNORE_NAMES, UNCLASSIFIED, ''])
    further.delete(name);
  return further.size > MAX_CLASSES - 2 ? [] : [...further.keys()].sort().map((name) => further.get(name)!);
}

export function indexOfClass(name: string, classes: readonly string[]): number {
  if (IGNORE_NAMES.includes(folded(name))) return IGNORE;
  const index = classes.map(folded).indexOf(folded(name));
  if (index >= 0) return index;
  throw new UserError(
    `The masks' class "${name}" is not one of ${classes.join(', ')}. Map each mask value to one of them, or to ignore, with --mask-values.`,
  );
}
