// YOLO's text files: on each line a class's number, then a polygon's x and y from 0 to 1.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '../../errors.js';
import { numberIn, shown } from '../json-file.js';
import { listFolder } from '../list-files.js';
import type { Point } from '../polygon.js';
import { decodeText, Flaw, flawIn, linesOf, readAtMost } from '../text-file.js';
import { thousands } from '../wording.js';
import { isObject, MAX_SHAPES, pairUp, type Outlines } from './outlines.js';

export const MAX_YOLO_MEGABYTES = 64;
const MAX_LINE_LENGTH = 2 ** 22;
/** Polygons may reach a little beyond the image. Coordinates in pixels reach much further. */
const OVERSHOOT = 0.5;
const BOX_NUMBERS = 4;
const NAME_LISTS = ['classes.txt', 'obj.names', 'classes.names'];
const YAML = /\.ya?ml$/i;

/** What an export holds beside its labels. */
export const isYoloCompanion = (name: string): boolean =>
  NAME_LISTS.includes(name) ||
  /\.(ya?ml|cache)$|^(train|val|valid|test)\.txt$|^notes\.json$|^obj\.data$/i.test(name);

/** Tells labels from the notes that microscopes save beside their images. */
export const startsLikeYolo = (text: string): boolean =>
  /^\s*(#.*\s+)?\d+(\.0*)?([ \t,;]+-?[01]?([.,]\d+)?(e[-+]?\d+)?\b){4}/i.test(text.slice(0, 500));

function numbersOn(line: string, where: string): number[] {
  if (line.length > MAX_LINE_LENGTH)
    throw new Flaw(`${where} is longer than ${thousands(MAX_LINE_LENGTH)} letters, which is the limit`);
  const commasAreDecimal = !line.includes('.') && /\d[\s;]/.test(line);
  const words = (commasAreDecimal ? line.replace(/,(?=\d)/g, '.') : line).split(/[\s,;]+/).filter(Boolean);
  return words.map((word) => {
    const number = numberIn(word);
    if (typeof number === 'number') return number;
    throw new Flaw(
      `${where} holds ${shown(word)}, but a YOLO file has only numbers: a class, then x and y from 0 to 1`,
    );
  });
}

export function readYolo(text: string, names?: Map<number, string>): Outlines {
  const shapes: Outlines['shapes'] = [];
  const polygonLines = new Map<number, string>();
  const lines = /([^\r\n]*)(?:\r\n?|\n|$)/g;
  for (let count = 1; lines.lastIndex < text.length; count++) {
    const line = lines.exec(text)![1].trim();
    if (count > 2 * MAX_SHAPES || (shapes.length === MAX_SHAPES && line !== '')) {
      throw new Flaw(
        `it lists more than ${thousands(MAX_SHAPES)} shapes, which is the limit. Cut the image into parts`,
      );
    }
    if (line === '' || line.startsWith('#')) continue;
    const where = `line ${count}`;
    const numbers = numbersOn(line, where);
    const id = numbers.shift()!;
    const beyond = numbers.find((number) => number < -OVERSHOOT || number > 1 + OVERSHOOT);
    if (beyond !== undefined)
      throw new Flaw(`${where} holds ${beyond}, but YOLO's coordinates run from 0 to 1`);
    if (!Number.isInteger(id) || id < 0)
      throw new Flaw(`${where} starts with ${id}, which is no number of a class`);
    if (names && !names.has(id))
      throw new Flaw(`${where} has the class ${id}, which the set's list of names lacks`);
    if (numbers.length < BOX_NUMBERS) throw new Flaw(`${where} is cut off`);
    if (numbers.length <= BOX_NUMBERS + 1) {
      shapes.push('bounding box');
      continue;
    }
    // Predictions end every line with a confidence.
    polygonLines.set(numbers.length % 2, where);
    if (polygonLines.size > 1) throw new Flaw(`${polygonLines.get(1)} holds an x without its y`);
    shapes.push({
      label: names?.get(id) ?? String(id),
      cover: (raster) =>
        raster.polygons([[pairUp(numbers).map(([x, y]): Point => [x * raster.width, y * raster.height])]]),
    });
  }
  return { shapes, categories: names && [...names.values()], classIds: !names };
}

async function namesIn(path: string): Promise<Map<number, string> | undefined> {
  const text = decodeText(await readAtMost(1, path));
  let names: unknown = linesOf(text.trim()).filter((line) => line.trim() !== '');
  if (YAML.test(path)) {
    if (!/\bnames["']?\s*:/.test(text)) return undefined;
    const { parse } = await import('yaml');
    try {
      // Every name stays text, also "no" and "2.0".
      names = parse(linesOf(text).join('\n'), { schema: 'failsafe', logLevel: 'error' })?.names;
    } catch (error) {
      throw new Flaw(`its YAML is faulty (${messageOf(error).split(/:?\n/)[0]})`);
    }
  }
  const entries = Array.isArray(names) || isObject(names) ? Object.entries(names) : [];
  if (entries.some(([id, name]) => !/^\d+$/.test(id) || typeof name !== 'string'))
    throw new Flaw('its names are no list of classes');
  return entries.length > 0 ? new Map(entries.map(([id, name]) => [Number(id), name])) : undefined;
}

/** The classes' names for the label files in `folder`, which may be labels/train/ or train/labels/. */
export async function yoloNames(folder: string): Promise<Map<number, string> | undefined> {
  for (const above of [folder, join(folder, '..'), join(folder, '../..')]) {
    const files = await listFolder(above).then(
      ({ files }) => files,
      () => [],
    );
    const lists = NAME_LISTS.map((name) => join(above, name)).filter(existsSync);
    for (const path of [...files.filter((file) => YAML.test(file)), ...lists]) {
      const names = await namesIn(path).catch(flawIn(path));
      if (names) return names;
    }
  }
}
