// JSON files, within limits that are checked before anything is built from them.
import JSON5 from 'json5';
import type { ZodType } from 'zod';
import { messageOf, UserError } from '../errors.js';
import { decodeText, Flaw, readAtMost, requireAtMost, utf16Of, type Warn } from './text-file.js';
import { thousands } from './wording.js';

/** LabelMe embeds the whole image in its files. */
export const MAX_JSON_MEGABYTES = 256;
const MAX_VALUES = 16_000_000;
const MAX_BRACKETS = 4_000_000;
/** Label Studio lists each byte of a brush's layer. */
const MAX_LIST_LENGTH = 2_000_000;
const MAX_DEPTH = 100;
/** The lenient parser is slow, and nobody edits a longer file by hand. */
const LONGEST_EDITED = 2 ** 22;

const [QUOTE, BACKSLASH, COMMA, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('"\\,[]{}');

export interface JsonOptions {
  /** The most objects in the list under a key. */
  mostIn?(key: string): number;
  warn?: Warn;
}

function codeUnits(bytes: Buffer): Uint8Array | Uint16Array {
  const encoding = utf16Of(bytes);
  if (!encoding) return bytes;
  const even = bytes.subarray(0, bytes.length & ~1);
  const asItIs = encoding === 'utf-16le' && bytes.byteOffset % 2 === 0;
  const units = asItIs ? even : Buffer.from(new Uint8Array(even).buffer);
  if (encoding === 'utf-16be') units.swap16();
  return new Uint16Array(units.buffer, units.byteOffset, units.length / 2);
}

/** Parsing takes up to 30 times a file's size in memory, so its contents are counted first. */
export function checkLimits(bytes: Buffer, mostIn: (key: string) => number): void {
  requireAtMost(MAX_JSON_MEGABYTES, bytes.length);
  const units = codeUnits(bytes);
  const beyond = (most: number, what: string): Flaw =>
    new Flaw(
      `it holds more than ${thousands(most)} ${what}, which is the limit. Split it into several files`,
    );
  const textAt = (at: number): string => String.fromCharCode(...units.subarray(at, at + 40)).split('"')[0];
  const commasAt = new Uint32Array(MAX_DEPTH + 1);
  let [values, brackets, depth, lastText] = [0, 0, 0, 0];
  // Shapes are listed at the top, or under one of its keys.
  let list: { key: string; depth: number; held: number } | undefined;
  for (let at = 0; at < units.length; at++) {
    const unit = units[at];
    if (unit === QUOTE) {
      for (lastText = ++at; at < units.length && units[at] !== QUOTE; at++) if (units[at] === BACKSLASH) at++;
    } else if (unit === COMMA) {
      if (++values > MAX_VALUES) throw beyond(MAX_VALUES, 'values');
      if (++commasAt[depth] >= MAX_LIST_LENGTH) throw beyond(MAX_LIST_LENGTH, 'values in one list');
    } else if (unit === OPEN_LIST || unit === OPEN_OBJECT) {
      if (++brackets > MAX_BRACKETS) throw beyond(MAX_BRACKETS, 'lists and objects, such as corners');
      if (unit === OPEN_OBJECT && list?.depth === depth && ++list.held > mostIn(list.key)) {
        throw beyond(mostIn(list.key), list.key);
      }
      if (unit === OPEN_LIST && !list && depth < 2)
        list = { key: depth ? textAt(lastText) : 'entries', depth: depth + 1, held: 0 };
      if (++depth > MAX_DEPTH) throw new Flaw(`its brackets nest more than ${MAX_DEPTH} deep`);
      commasAt[depth] = 0;
    } else if (unit === CLOSE_LIST || unit === CLOSE_OBJECT) {
      if (list?.depth === depth) list = undefined;
      depth--;
    }
  }
}

/** Also takes comments, trailing commas and the NaN that Python and QuPath write. */
export function parseJson(bytes: Buffer, { mostIn = () => Infinity, warn }: JsonOptions = {}): unknown {
  checkLimits(bytes, mostIn);
  const text = decodeText(bytes, warn);
  if (text.trim() === '') throw new Flaw('it is empty');
  try {
    try {
      return JSON.parse(text);
    } catch (error) {
      if (text.length <= LONGEST_EDITED) return JSON5.parse(text);
      if (!text.includes('NaN')) throw error;
      return JSON.parse(text.replace(/": *NaN\b/g, '":null'));
    }
  } catch (error) {
    const detail = messageOf(error)
      .replace('JSON5: ', '')
      .replace(/at (\d+):(\d+)$/, 'in line $1, column $2');
    throw new Flaw(`its JSON is ${/end of/.test(detail) ? 'cut off' : 'faulty'} (${detail})`);
  }
}

/** A value as a message shows it. */
export function shown(value: unknown): string {
  if (typeof value === 'object' && value !== null) return Array.isArray(value) ? 'a list' : 'an object';
  return typeof value === 'string' ? JSON.stringify(value.slice(0, 40)) : String(value ?? 'nothing');
}

/** The number that a text spells. Anything else stays as it is. */
export function numberIn(value: unknown): unknown {
  return typeof value === 'string' && /^\s*[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?\s*$/i.test(value)
    ? Number(value)
    : value;
}

/** `where` is the value's place in its file. */
export function checked<T>(schema: ZodType<T>, value: unknown, where = ''): T {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  const [{ path, message }] = parsed.error.issues;
  const place = [where, ...path].filter((step) => step !== '').join('.') || 'it';
  const found = path.reduce((inner: unknown, step) => (inner as Record<PropertyKey, unknown>)?.[step], value);
  if (found === undefined) throw new Flaw(`${place} is missing`);
  const expectation = message.replace(/^Invalid \w+: |, received .*$/g, '');
  throw new Flaw(`${place} is ${found === null ? 'null' : shown(found)} (${expectation})`);
}

/** `kind` completes "FILE is not ...". */
export async function readJson<T>(path: string, schema: ZodType<T>, kind: string): Promise<T> {
  try {
    return checked(schema, parseJson(await readAtMost(MAX_JSON_MEGABYTES, path)));
  } catch (error) {
    if (!(error instanceof Flaw)) throw error;
    throw new UserError(`${path} is not ${kind}: ${error.message}. Mend it or save it again.`);
  }
}
