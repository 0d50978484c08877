// The mapping from mask values to classes, decided once over all masks of a data set.
import { group, least, sum } from 'd3-array';
import { UserError } from '../../errors.js';
import { IGNORE } from '../types.js';
import { counted, folded, someOf } from '../wording.js';
import { chooseClasses, IGNORE_NAMES, indexOfClass, type MappingOptions } from './choose-classes.js';
import { guessClasses } from './guess.js';
import { isGrainLabel, lookNumbered } from './numbered.js';
import { grainValues, type Reading } from './reading.js';
import { findStrays } from './strays.js';
import { distance, spacedOut, type Survey } from './survey.js';
import { compareValues, isColour, isName, parseValue, TRANSPARENT, type MaskValue } from './values.js';

const ALL_OTHERS = '*';

export interface Mapping {
  classes: string[];
  readings: Map<Survey, Reading>;
  warnings: string[];
}

interface Context extends MappingOptions {
  /** The masks' own classes, before they are matched to a model's. */
  own: readonly string[];
  /** Masks of several kinds are read together. */
  mixed: boolean;
  /** The stated values that some mask holds. */
  held: Set<string>;
  warn(message: string): void;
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

function findNumbered(surveys: Survey[], classOf: Reading['classOf']): (survey: Survey) => boolean {
  const unnamed = [...classOf.keys()].filter((value) => !isName(value) && isGrainLabel(classOf.get(value)));
  const byClass = [...group(unnamed, (value) => classOf.get(value)).values()];
  const anyNumbered = byClass.some((values) => lookNumbered(surveys, values));
  return (survey) => {
    const { outlined, pixels, patches } = survey;
    const values = grainValues(survey, classOf);
    if (outlined)
      return (
        2 * sum(values, (value) => outlined.regionPixels.get(value)) <=
        sum(values, (value) => pixels.get(value))
      );
    if (survey.fringeReach !== undefined || survey.classes) return false;
    // A plain mask may lie among numbered ones.
    return (survey.numbered || anyNumbered) && (values.length !== 1 || patches?.get(values[0]) === 1);
  };
}

/** The classes of the values that the user has named. */
function statedClasses(surveys: Survey[], context: Context): Reading['classOf'] {
  const { pixels, paints } = poolValues(surveys);
  const naming = surveys[0].classes;
  // Among other masks, numbers are meant for those.
  const indices = naming && context.mixed ? [] : [...agreedIndices(surveys)];
  /** The value that a user means: itself, the colour at that palette index, or the paint that JPEG shifted. */
  const meant = (value: MaskValue): MaskValue | undefined => {
    if (pixels.has(value)) return value;
    const inPalette = indices.find(([, index]) => index === value)?.[0];
    return inPalette ?? paints.find((paint) => distance(paint, value) < (isColour(paint) ? 8 : 3));
  };
  const classOf = new Map(
    IGNORE_NAMES.filter((name) => pixels.has(name)).map((name): [MaskValue, number] => [name, IGNORE]),
  );
  // rsnet's own masks keep their classes' places where the list gives those other names.
  naming?.forEach((name, index) => {
    const renamed = context.classes?.[index];
    const isNew = (one: string, names: readonly string[]): boolean =>
      !names.map(folded).includes(folded(one));
    if (renamed && pixels.has(parseValue(name)) && isNew(name, context.classes!) && isNew(renamed, naming)) {
      classOf.set(parseValue(name), indexOfClass(renamed, context.own));
    }
  });
  const stated = {
    ...context.maskValues,
    ...(context.ignore !== undefined && { [context.ignore]: 'ignore' }),
  };
  for (const [text, name] of Object.entries(stated).filter(([key]) => key !== ALL_OTHERS)) {
    const [value, index] = [meant(parseValue(text)), indexOfClass(name, context.own)];
    if (value === undefined) continue;
    classOf.set(value, index);
    context.held.add(text);
  }
  return classOf;
}

/** Adds the values that the user has not named to `classOf`. */
function classifyRest(surveys: Survey[], classOf: Reading['classOf'], context: Context): void {
  const { own: classes, maskValues, warn } = context;
  const { pixels } = poolValues(surveys);
  const unstated = (): MaskValue[] =>
    [...pixels.keys()].filter((value) => !classOf.has(value)).sort(compareValues);
  const isOutside = (value: MaskValue): boolean => value === TRANSPARENT && surveys[0].outlined !== undefined;
  if (maskValues?.[ALL_OTHERS] !== undefined) {
    const index = indexOfClass(maskValues[ALL_OTHERS], classes);
    const keepsItsName = surveys[0].classes && context.mixed;
    for (const value of keepsItsName ? [] : unstated())
      classOf.set(value, isOutside(value) && isGrainLabel(index) ? 0 : index);
  }
  const values = unstated();
  const unexplained = values.filter(
    (value) => !isOutside(value) && !(isName(value) && classes.map(folded).includes(value)),
  );
  if (maskValues && unexplained.length > 0) {
    const path = surveys.find((survey) => survey.pixels.has(unexplained[0]))?.path ?? surveys[0].path;
    throw new UserError(
      `--mask-values leaves out ${someOf(unexplained)} (see ${path}). Add each, or *=CLASS for all other values.`,
    );
  }
  const guess = guessClasses({
    surveys,
    values,
    pixels,
    paletteIndices: agreedIndices(surveys),
    classes,
    warn,
  });
  for (const value of values) classOf.set(value, guess(value));
}

/** For masks of one kind, among which a value has one meaning. */
function readAlike(all: Survey[], context: Context): Reading[] {
  const { own, modelClasses, maskValues, warn } = context;
  const stated = statedClasses(all, context);
  const strays =
    all[0].outlined || maskValues?.[ALL_OTHERS] !== undefined
      ? new Map<Survey, MaskValue[]>()
      : findStrays(all, own.length, {
          stated: (value) => stated.has(value),
          ignored: (value) => stated.get(value) === IGNORE,
        });
  const surveys = all.map((survey) => ({
    ...survey,
    pixels: new Map([...survey.pixels].filter(([value]) => !strays.get(survey)?.includes(value))),
  }));
  classifyRest(surveys, stated, context);
  const finalIndex = (index: number): number =>
    index === IGNORE ? IGNORE : indexOfClass(own[index], modelClasses ?? own);
  const classOf = new Map(
    [...stated].sort(([a], [b]) => compareValues(a, b)).map(([value, index]) => [value, finalIndex(index)]),
  );

  const { paints } = poolValues(surveys);
  const fringed = all.filter(({ fringeReach }) => fringeReach !== undefined).map(({ path }) => path);
  if (fringed.length > 0) {
    warn(
      `Soft edges in ${counted(fringed.length, 'mask')} (${someOf(fringed, 2)}): each pixel is read as the nearest of ${someOf(paints)}.`,
    );
  }
  if (strays.size > 0) {
    const pixels = sum(strays, ([survey, values]) => sum(values, (value) => survey.pixels.get(value)));
    const [paths, values] = [
      [...strays.keys()].map(({ path }) => path),
      [...new Set([...strays.values()].flat())].sort(compareValues),
    ];
    warn(
      `${counted(pixels, 'stray pixel')} in ${someOf(paths, 2)} (${someOf(values)}): each is read as the class of the nearest value.`,
    );
  }
  const isNumbered = findNumbered(surveys, classOf);
  return all.map((survey, index) => {
    if (!strays.has(survey))
      return {
        survey,
        classOf,
        paints: survey.fringeReach === undefined ? undefined : paints,
        numbered: isNumbered(survey),
      };
    const kept = [...surveys[index].pixels.keys()];
    return { survey, classOf, paints: kept.length > 1 ? kept : [...classOf.keys()], numbered: false };
  });
}

/** Each text once, with the masks that gave it. */
function ownWarnings(readings: Reading[]): string[] {
  const notes = readings.flatMap(({ survey, numbered }) => {
    const unparted =
      survey.outlined && !numbered
        ? ['The outlines hold many grains each, so touching grains are not told apart by them.']
        : [];
    return [...survey.warnings, ...unparted].map((text) => ({ text, path: survey.path }));
  });
  return [...group(notes, ({ text }) => text)].map(
    ([text, some]) => `${someOf([...new Set(some.map(({ path }) => path))], 2)}: ${text}`,
  );
}

/** `strokes` name their own classes, and no stated value is meant for them. */
export function decideMapping(masks: Survey[], options: MappingOptions, strokes: Survey[] = []): Mapping {
  const warnings: string[] = [];
  const warn = (message: string): void => void warnings.push(message);
  const own = chooseClasses([...masks, ...strokes], options, warn);
  const kindOf = ({ outlined, classes }: Survey): string =>
    JSON.stringify([outlined && (outlined.classIds ?? false), classes]);
  const kinds = group(masks, kindOf);
  const context: Context = {
    ...options,
    own,
    mixed: kinds.size > 1,
    held: new Set(),
    warn,
  };
  const readings = [
    ...[...kinds.values()].flatMap((surveys) => readAlike(surveys, context)),
    ...[...group(strokes, kindOf).values()].flatMap((surveys) =>
      readAlike(surveys, { ...context, maskValues: undefined, ignore: undefined }),
    ),
  ];
  if (options.ignore !== undefined && masks.length > 0 && !context.held.has(String(options.ignore))) {
    warnings.unshift(`No mask holds the ignore value ${options.ignore}.`);
  }
  return {
    classes: [...(options.modelClasses ?? own)],
    readings: new Map(readings.map((reading) => [reading.survey, reading])),
    warnings: [...ownWarnings(readings), ...warnings],
  };
}
