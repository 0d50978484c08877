// Class names, and classes.json, which keeps a data set's reading options beside its files.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { UserError } from '../errors.js';
import { writeAtomically } from '../platform/files.js';
import { checked, numberIn, parseJson, shown } from './json-file.js';
import { Flaw, flawIn, readAtMost } from './text-file.js';
import { MAX_CLASSES, type ReadOptions } from './types.js';
import { folded } from './wording.js';

const FILE_NAME = 'classes.json';
const VERSION = 1;
const MAX_MEGABYTES = 1;
const KEYS = ['version', 'classes', 'maskValues', 'ignore'];
/** Keys for the writer's own remarks. Any other key may be a misspelt setting. */
const REMARK = /^([_$#/]|(comment|remark|note|description)s?$)/i;

const Name = z.string().trim();
const ClassesFile = z.object({
  classes: z
    .preprocess(
      (names) => (typeof names === 'string' ? names.split(/[,;]/) : names),
      z.array(Name, 'expected a list of names'),
    )
    .nullish(),
  maskValues: z
    .record(z.string(), Name.min(1, 'expected a class'), 'expected pairs such as {"255": "aggregate"}')
    .nullish(),
  ignore: z
    .union([Name.min(1, 'expected one mask value'), z.number().transform(String)], 'expected one mask value')
    .nullish(),
});

/** Keys may be spelt like the flags, as in "mask-values". */
function withUsualKeys(json: unknown): Record<string, unknown> {
  if (Array.isArray(json)) return { classes: json };
  if (typeof json !== 'object' || json === null)
    throw new Flaw(`it holds ${shown(json)}, not an object with the key "classes"`);
  const settings: Record<string, unknown> = {};
  for (const [key, value] of Object.entries(json).filter(([name]) => !REMARK.test(name))) {
    const usual = KEYS.find((name) => folded(name) === folded(key).replace(/[-_\s]/g, ''));
    if (!usual) throw new Flaw(`it has the unknown key ${shown(key)}. Its keys are ${KEYS.join(', ')}`);
    if (usual in settings) throw new Flaw(`it has the key ${usual} twice`);
    settings[usual] = value;
  }
  return settings;
}

async function readClassesFile(path: string, warnings: string[]): Promise<z.infer<typeof ClassesFile>> {
  const warn = (message: string): void => void warnings.push(`${path}: ${message}`);
  const json = parseJson(await readAtMost(MAX_MEGABYTES, path), { warn });
  // Before the keys, which a later version may add to.
  const version = numberIn((json as { version?: unknown } | null)?.version ?? VERSION);
  if (version !== VERSION)
    throw new Flaw(`it has version ${shown(version)}, and this rsnet reads version ${VERSION}`);
  return checked(ClassesFile, withUsualKeys(json));
}

function faultOf(names: readonly string[]): string | undefined {
  if (names.length < 2 || names.length > MAX_CLASSES) return `it gives ${names.length}`;
  if (names.includes('')) return 'one is empty';
  const twice = names.find((name, index) => names.map(folded).indexOf(folded(name)) < index);
  return twice && `it gives "${twice}" twice`;
}

export function checkClassNames(names: readonly string[], source: string): void {
  const fault = faultOf(names);
  if (fault) {
    throw new UserError(
      `${source} must give 2 to ${MAX_CLASSES} different class names, such as paste,aggregate,void, but ${fault}.`,
    );
  }
  if (names.map(folded).includes('ignore')) {
    throw new UserError(
      `${source} names a class "ignore". Leave it out, and give its mask value with --ignore.`,
    );
  }
}

/** Fills in what `options` leave open from the first of the folders that holds a classes.json. */
export async function withClassesFile(
  options: ReadOptions & { modelClasses?: readonly string[] },
  folders: string[],
  warnings: string[],
): Promise<ReadOptions> {
  if (options.classes) checkClassNames(options.classes, '--classes');
  const path = folders.map((folder) => join(folder, FILE_NAME)).find(existsSync);
  if (path === undefined) return options;
  const file = await readClassesFile(path, warnings).catch(flawIn(path));
  if (file.classes) checkClassNames(file.classes, path);
  const classes = file.classes?.map(folded);
  const unlisted = Object.values(file.maskValues ?? {}).find(
    (name) => !/ignore/i.test(name) && !classes?.includes(folded(name)),
  );
  if (classes && unlisted !== undefined && !options.classes && !options.maskValues && !options.modelClasses) {
    throw new UserError(
      `${path} has "${unlisted}" in maskValues, but not among its classes. Add it there, or write "ignore".`,
    );
  }
  return {
    ...options,
    classes: options.classes ?? file.classes ?? undefined,
    maskValues: options.maskValues ?? file.maskValues ?? undefined,
    ignore: options.ignore ?? file.ignore ?? undefined,
  };
}

export interface ClassValues {
  /** A class's name, or `ignore`. */
  class: string;
  values: (number | string)[];
}

/** Says of each value that it has the class which now stands in the place of its old one. */
function pinnedValues(
  mapping: ClassValues[],
  classes: readonly string[],
): Record<string, string> | undefined {
  const most = Math.max(...mapping.map(({ values }) => values.length));
  const pins = mapping.flatMap(({ class: old, values }, index) => {
    const name = old === 'ignore' ? old : classes[index];
    if (name === undefined && values.length > 0)
      throw new UserError(`Some masks show ${old}, so that class must stay.`);
    // Numbered grains are too many to list.
    return (values.length === most && most > MAX_CLASSES ? ['*'] : values).map((value) => [
      String(value),
      name,
    ]);
  });
  return pins.length > 0 ? Object.fromEntries(pins) : undefined;
}

/** With `keep`, that data set's masks are read as before, class by class, though names change or classes are added. */
export async function writeClassesFile(
  folder: string,
  classes: readonly string[],
  { keep }: { keep?: { mapping: ClassValues[] } } = {},
): Promise<void> {
  checkClassNames(classes, 'The list of classes');
  const maskValues = keep && pinnedValues(keep.mapping, classes);
  await writeAtomically(
    join(folder, FILE_NAME),
    `${JSON.stringify({ version: VERSION, classes, maskValues }, null, 2)}\n`,
  );
}
