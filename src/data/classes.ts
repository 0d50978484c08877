// Class names, and classes.json, which keeps a data set's reading options beside its files.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { UserError } from '../errors.js';
import { writeAtomically } from '../platform/files.js';
import { readJson } from './json-file.js';
import { MAX_CLASSES, type ReadOptions } from './types.js';
import { folded } from './wording.js';

const FILE_NAME = 'classes.json';
const VERSION = 1;

const ClassesFile = z.strictObject({
  version: z.literal(VERSION).optional(),
  classes: z.array(z.string().trim()).optional(),
  maskValues: z.record(z.string(), z.string().trim()).optional(),
  ignore: z.union([z.string(), z.number().transform(String)]).optional(),
});

export function checkClassNames(names: readonly string[], source: string): void {
  const distinct = new Set(names.map(folded));
  if (names.length < 2 || names.length > MAX_CLASSES || distinct.size < names.length || distinct.has('')) {
    throw new UserError(
      `${source} must give 2 to ${MAX_CLASSES} different class names, such as paste,aggregate,void.`,
    );
  }
  if (distinct.has('ignore')) {
    throw new UserError(
      `${source} names a class "ignore". Leave it out, and give its mask value with --ignore.`,
    );
  }
}

/** Fills in what `options` leave open from the first of the folders that holds a classes.json. */
export async function withClassesFile(options: ReadOptions, folders: string[]): Promise<ReadOptions> {
  if (options.classes) checkClassNames(options.classes, '--classes');
  const path = folders.map((folder) => join(folder, FILE_NAME)).find(existsSync);
  if (path === undefined) return options;
  const file = await readJson(path, ClassesFile, `a classes file of version ${VERSION}`);
  if (file.classes) checkClassNames(file.classes, path);
  return {
    ...options,
    classes: options.classes ?? file.classes,
    maskValues: options.maskValues ?? file.maskValues,
    ignore: options.ignore ?? file.ignore,
  };
}

export function writeClassesFile(folder: string, classes: readonly string[]): Promise<void> {
  return writeAtomically(
    join(folder, FILE_NAME),
    `${JSON.stringify({ version: VERSION, classes }, null, 2)}\n`,
  );
}
