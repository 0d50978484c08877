// The mapping from mask values to classes, decided once over all masks of a data set.
import { greatest, group, least } from 'd3-array';
import { UserError } from '../../errors.js';
import { checkClassNames } from '../classes.js';
import { IGNORE, TWO_CLASSES, type GrainNumbers, type LabelMap, type ReadOptions } from '../types.js';
import { counted, folded, someOf } from '../wording.js';
import { guessClasses } from './guess.js';
import { isGrainLabel, lookNumbered, numberValues, paintGrains } from './numbered.js';
import { distance, spacedOut, type Survey } from './survey.js';
import { compareValues, forEachRun, isColour, isName, parseValue } from './values.js';
import type { MaskValue, RawMask } from './values.js';

const IGNORE_NAMES = ['ignore', '__ignore__', '_ignore_'];
const ALL_OTHERS = '*';

export interface MappingOptions extends ReadOptions {
  /** Gives labels as indices into these classes, matched by name. */
  modelClasses?: readonly string[];
}

export interface Mapping {
  classes: string[];
  /** The class index of each value, or IGNORE. */
  classOf: Map<MaskValue, number>;
  /** In masks with fringes, each pixel counts as the nearest of these. */
  paints: MaskValue[];
  /** The masks that tell their grains apart. */
  numbered: Set<Survey>;
  warnings: string[];
}

/** Pixels by value over all masks. JPEG shifts a paint a little from file to file, so near ones are merged. */
function poolValues(surveys: Survey[]): { pixels: Map<MaskValue, number>; paints: MaskValue[] } {
  const pool = (some: Survey[]): Map<MaskValue, number> => {
    const pooled = new Map<MaskValue, number>();
    for (const { pixels } of some)
      pixels.forEach((count, value) => pooled.set(value, count + (pooled.get(value) ?? 0)));
    return pooled;
  };
  const commonestFirst = (pooled: Map<MaskValue, number>): MaskValue[] =>
    [...pooled].sort((a, b) => b[1] - a[1]).map(([value]) => value);
  const pixels = pool(surveys.filter(({ fringeReach }) => fringeReach === undefined));
  const fringed = surveys.filter(({ fringeReach }) => fringeReach !== undefined);
  if (fringed.length === 0) return { pixels, paints: [] };

  const reach = least(fringed.map(({ fringeReach }) => fringeReach!))!;
  const blurred = pool(fringed);
  const paints = spacedOut([...commonestFirst(pixels), ...commonestFirst(blurred)], reach);
  // Grains too thin to have an inside leave no paint of their own to find.
  if (paints.length < 2 && !paints.some(isColour))
    paints.push(...spacedOut([...paints, 0, 255], reach).slice(paints.length));
  for (const paint of paints) pixels.set(paint, (pixels.get(paint) ?? 0) + (blurred.get(paint) ?? 0));
  return { pixels, paints };
}

/** The values whose palette index is the same in every mask. */
function agreedIndices(surveys: Survey[]): Map<MaskValue, number> {
  const entries = surveys.flatMap(({ paletteIndices }) => [...(paletteIndices ?? [])]);
  const indices = new Map(entries);
  const oneToOne = new Set(indices.values()).size === indices.size;
  return oneToOne && entries.every(([value, index]) => indices.get(value) === index) ? indices : new Map();
}

function chooseClasses(
  surveys: Survey[],
  { classes, modelClasses, maskValues }: MappingOptions,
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
  return naming?.classes ?? modelClasses ?? TWO_CLASSES;
}

function indexOfClass(name: string, classes: readonly string[]): number {
  if (IGNORE_NAMES.includes(folded(name))) return IGNORE;
  const index = classes.map(folded).indexOf(folded(name));
  if (index >= 0) return index;
  throw new UserError(
    `The masks' class "${name}" is not one of ${classes.join(', ')}. Map each mask value to one of them, or to ignore, with --mask-values.`,
  );
}

/** The values of a mask that stand for neither the background nor unpainted pixels. */
function grainValues({ pixels }: Survey, classOf: Mapping['classOf']): MaskValue[] {
  return [...pixels.keys()].filter((value) => isGrainLabel(classOf.get(value)));
}

function findNumbered(surveys: Survey[], classOf: Mapping['classOf'], known: boolean): Set<Survey> {
  const unnamed = [...classOf.keys()].filter((value) => !isName(value) && isGrainLabel(classOf.get(value)));
  const byClass = [...group(unnamed, (value) => classOf.get(value)).values()];
  const anyNumbered = byClass.some((values) => lookNumbered(surveys, values));
  return new Set(
    surveys.filter((survey) => {
      if (survey.outlined) return true;
      if (survey.fringeReach !== undefined || survey.classes) return false;
      // A plain mask may lie among numbered ones.
      const values = grainValues(survey, classOf);
      return known || (anyNumbered && (values.length !== 1 || survey.patches?.get(values[0]) === 1));
    }),
  );
}

/** `numbered` says that the masks are known to be numbered by grain. */
export function decideMapping(surveys: Survey[], options: MappingOptions, numbered = false): Mapping {
  const classes = chooseClasses(surveys, options);
  const { pixels, paints } = poolValues(surveys);
  const paletteIndices = agreedIndices(surveys);
  const values = [...pixels.keys()].sort(compareValues);
  const warnings: string[] = [];
  const classOf = new Map<MaskValue, number>();

  /** The value that a user means: itself, the colour at that palette index, or the paint that JPEG shifted. */
  const meant = (text: string): MaskValue | undefined => {
    const value = parseValue(text);
    if (pixels.has(value)) return value;
    const inPalette = [...paletteIndices].find(([, index]) => index === value)?.[0];
    return inPalette ?? paints.find((paint) => distance(paint, value) < (isColour(paint) ? 8 : 3));
  };
  const { [ALL_OTHERS]: othersName, ...stated } = options.maskValues ?? {};
  if (options.ignore !== undefined) {
    stated[options.ignore] = 'ignore';
    if (meant(options.ignore) === undefined)
      warnings.push(`No mask holds the ignore value ${options.ignore}.`);
  }
  for (const name of IGNORE_NAMES) if (pixels.has(name)) classOf.set(name, IGNORE);
  for (const [text, name] of Object.entries(stated)) {
    const [value, index] = [meant(text), indexOfClass(name, classes)];
    if (value !== undefined) classOf.set(value, index);
  }

  const open = values.filter((value) => !classOf.has(value));
  if (othersName !== undefined) {
    for (const value of open) classOf.set(value, indexOfClass(othersName, classes));
  } else if (options.maskValues && open.length > 0) {
    const path = surveys.find((survey) => survey.pixels.has(open[0]))?.path ?? surveys[0].path;
    throw new UserError(
      `--mask-values leaves out ${someOf(open)} (see ${path}). Add each, or *=CLASS for all other values.`,
    );
  } else {
    const warn = (message: string): void => void warnings.push(message);
    const guess = guessClasses({ surveys, values: open, pixels, paletteIndices, classes, numbered, warn });
    for (const value of open) classOf.set(value, guess(value));
  }

  const fringed = surveys.filter(({ fringeReach }) => fringeReach !== undefined).map(({ path }) => path);
  if (fringed.length > 0) {
    warnings.push(
      `Soft edges in ${counted(fringed.length, 'mask')} (${someOf(fringed, 2)}): each pixel is read as the nearest of ${someOf(paints)}.`,
    );
  }
  const final = options.modelClasses ?? classes;
  const finalIndex = (index: number): number =>
    index === IGNORE ? IGNORE : indexOfClass(classes[index], final);
  const finalClassOf = new Map(values.map((value) => [value, finalIndex(classOf.get(value)!)]));
  return {
    classes: [...final],
    classOf: finalClassOf,
    paints,
    numbered: findNumbered(surveys, finalClassOf, numbered),
    warnings,
  };
}

/** The grains of a mask that is among `mapping.numbered`. */
export function grainsOf(mask: RawMask, survey: Survey, { classOf }: Mapping): GrainNumbers {
  const numbers = numberValues(survey, grainValues(survey, classOf));
  return paintGrains(mask, (code) => {
    const number = numbers.get(mask.valueOf(code));
    return number === undefined ? 0 : (mask.grainOf?.(code) ?? number);
  });
}

/** Uses up `mask`: codes of one byte are overwritten, which spares a copy of a large scan. */
export function applyMapping(mask: RawMask, survey: Survey, { classOf, paints }: Mapping): LabelMap {
  const { width, height, codes } = mask;
  const data = codes instanceof Uint8Array ? codes : new Uint8Array(codes.length);
  const labels = new Map<number, number>();
  forEachRun(mask, (code, start, end) => {
    let label = labels.get(code);
    if (label === undefined) {
      const value = mask.valueOf(code);
      label = classOf.get(
        survey.fringeReach === undefined ? value : least(paints, (paint) => distance(paint, value))!,
      );
      if (label === undefined)
        throw new UserError(`${survey.path} changed while it was in use. Start again.`);
      labels.set(code, label);
    }
    data.fill(label, start, end);
  });
  return { width, height, data };
}
