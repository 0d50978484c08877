// Text files as editors, shells and chats save them, and their flaws with the file's name.
import { isUtf8 } from 'node:buffer';
import { stat } from 'node:fs/promises';
import { UserError } from '../errors.js';
import { failedTo, readBytes } from '../platform/files.js';

export type Warn = (message: string) => void;

/** What is wrong in a file's contents, said where the file's name is not known. */
export class Flaw extends Error {}

/** For `catch`: throws a Flaw again as an error that names its file. */
export function flawIn(path: string): (error: unknown) => never {
  return (error) => {
    throw error instanceof Flaw
      ? new UserError(`Cannot read ${path}: ${error.message}.`, { cause: error })
      : error;
  };
}

export function requireAtMost(megabytes: number, bytes: number): void {
  if (bytes > megabytes * 2 ** 20)
    throw new Flaw(`it holds more than ${megabytes} MB, which is the limit for such a file`);
}

export async function readAtMost(megabytes: number, path: string): Promise<Buffer> {
  requireAtMost(megabytes, (await stat(path).catch(failedTo('read', path))).size);
  return readBytes(path);
}

export function utf16Of(bytes: Buffer): 'utf-16le' | 'utf-16be' | undefined {
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] > 0 && bytes[1] === 0)) return 'utf-16le';
  return (bytes[0] === 0xfe && bytes[1] === 0xff) || bytes[0] === 0 ? 'utf-16be' : undefined;
}

/** Nothing says which code page a file has. Windows' western one is taken if it gives words of Latin letters. */
function decodeWestern(bytes: Buffer, warn?: Warn): string {
  const text = bytes.toString('latin1');
  const first = text.search(/[\x80-\xff]/);
  const word =
    /\p{L}*$/u.exec(text.slice(Math.max(0, first - 20), first))![0] +
    /^.\p{L}*/u.exec(text.slice(first, first + 20))![0];
  if (!warn || /[\x80-\x9f\xa1-\xaf\xb1\xb3\xb6-\xbf]|[\x80-\xff]{3}/.test(text)) {
    const line = linesOf(text.slice(0, first)).length;
    throw new Flaw(`its text is neither UTF-8 nor UTF-16 (see line ${line}). Save it as UTF-8`);
  }
  warn(
    `Its text is not UTF-8 and is read as Windows-1252, as in "${word}". If that is wrong, save it as UTF-8.`,
  );
  return text;
}

/** Without a byte-order mark, and without the code fence that a copy from a web page brings along. */
export function decodeText(bytes: Buffer, warn?: Warn): string {
  const encoding = utf16Of(bytes) ?? (isUtf8(bytes) ? 'utf-8' : undefined);
  const text = encoding ? new TextDecoder(encoding).decode(bytes) : decodeWestern(bytes, warn);
  const fenced = text.trimStart().startsWith('```') && text.trimEnd().endsWith('```');
  return fenced
    ? text
        .trimEnd()
        .slice(0, -3)
        .replace(/```\w*/, '')
    : text;
}

export const linesOf = (text: string): string[] => text.split(/\r\n?|\n/);
