import { stripVTControlCharacters } from 'node:util';

/** Prints a command's result on stdout: `value` under --json, else the text. */
export function printResult(json: boolean | undefined, value: unknown, text: () => string): void {
  console.log(json ? JSON.stringify(value, null, 2) : stripVTControlCharacters(text()));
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
