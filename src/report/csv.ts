import { stringify } from 'csv-stringify/sync';

export const CSV_DIALECTS = ['standard', 'german'] as const;
export type CsvDialect = (typeof CSV_DIALECTS)[number];

export type CsvCell = string | number | boolean | null | undefined;

const SIGNIFICANT_DIGITS = 8;

/**
 * A table as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe, and a missing
 * figure is an empty cell. The German dialect has semicolons, decimal commas, and the byte-order mark by
 * which Excel knows UTF-8.
 */
export function toCsv(
  header: readonly string[],
  rows: readonly (readonly CsvCell[])[],
  dialect: CsvDialect = 'standard',
): string {
  const german = dialect === 'german';
  const figure = (value: number): string => {
    if (!Number.isFinite(value)) return '';
    const text = String(Number.isInteger(value) ? value : Number(value.toPrecision(SIGNIFICANT_DIGITS)));
    return german ? text.replace('.', ',') : text;
  };
  return stringify([header, ...rows], {
    delimiter: german ? ';' : ',',
    record_delimiter: german ? 'windows' : 'unix',
    bom: german,
    escape_formulas: true,
    // A spreadsheet may split on the other dialect's delimiter, which would free a formula within a name.
    quoted_match: /[;\t\r\n]|,(?!\d)/,
    cast: { number: (value) => ({ value: figure(value), escape_formulas: false }), boolean: String },
  });
}
