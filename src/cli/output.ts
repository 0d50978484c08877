import { fstatSync, writeFileSync } from 'node:fs';
import { stripVTControlCharacters } from 'node:util';
import { fileError } from '../platform/files.js';

const STDOUT = 1;

/** Prints a command's result on stdout: `value` under --json, else the text. */
export function printResult(json: boolean | undefined, value: unknown, text: () => string): void {
  const result = json ? JSON.stringify(value, null, 2) : stripVTControlCharacters(text());
  if (!fstatSync(STDOUT).isFile()) return console.log(result);
  // Into a file on a full disk, console.log writes what fits and reports nothing.
  try {
    writeFileSync(STDOUT, `${result}\n`);
  } catch (error) {
    throw fileError(error, 'the result to the file that takes the output', 'write');
  }
}

export function note(message: string): void {
  console.error(stripVTControlCharacters(message));
}

export function warn(message: string): void {
  note(`warning: ${message}`);
}

/** Aligns rows under a header: columns of figures to the right, others to the left. */
export function formatTable(header: string[], rows: string[][]): string {
  const columns = header.map((title, column) => ({
    width: rows.reduce((width, row) => Math.max(width, row[column].length), title.length),
    figures: rows.every((row) => /^([-+±]?\d[\d.,e+-]*( ?\S{1,4})?|-|)$/.test(row[column])),
  }));
  const pad = (cell: string, column: number): string =>
    columns[column].figures ? cell.padStart(columns[column].width) : cell.padEnd(columns[column].width);
  return [header, ...rows].map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}
