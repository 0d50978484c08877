// The paper's table, in each form that it is written in.
import type { Row, Spread } from '../../train/experiment/results.js';
import { toCsv, type CsvDialect } from '../csv.js';

interface ScoreColumn {
  readonly title: string;
  of(row: Row): Spread | undefined;
}

function scoreColumns(rows: readonly Row[]): ScoreColumn[] {
  const names = new Set(rows.flatMap(({ classes }) => classes.map(({ name }) => name)));
  const scores = { recall: 'recall', precision: 'precision', f1: 'F1' } as const;
  const ofClass = (name: string): ScoreColumn[] =>
    (Object.keys(scores) as (keyof typeof scores)[]).map((score) => ({
      title: `${name} ${scores[score]}`,
      of: ({ classes }) => classes.find((one) => one.name === name)?.[score],
    }));
  return [
    { title: 'overall accuracy', of: (row) => row.overallAccuracy },
    { title: 'mean F1', of: (row) => row.meanF1 },
    ...[...names].flatMap(ofClass),
  ];
}

function formatSpread(spread: Spread | undefined): string {
  if (!spread) return '-';
  return spread.mean.toFixed(1) + (spread.sd === null ? '' : ` ± ${spread.sd.toFixed(1)}`);
}

export function configurationName({ model, recipe, variant }: Row): string {
  return [model, recipe, variant].filter(Boolean).join(' ');
}

/** Titles and cells as text: the mean over seeds, and their standard deviation. */
export function textTable(rows: readonly Row[]): { header: string[]; cells: string[][] } {
  const columns = scoreColumns(rows);
  return {
    header: ['labels', 'configuration', 'seeds', ...columns.map(({ title }) => title)],
    cells: rows.map((row) => [
      `T${row.tiles}`,
      configurationName(row),
      String(row.seeds.length),
      ...columns.map((column) => formatSpread(column.of(row))),
    ]),
  };
}

export function markdownTable(rows: readonly Row[]): string {
  const { header, cells } = textTable(rows);
  // Class names are the user's text.
  const escape = (text: string): string => text.replace(/[\\|`*_<>[\]&]/g, '\\$&').replace(/\s+/g, ' ');
  const line = (texts: string[]): string => `| ${texts.map(escape).join(' | ')} |\n`;
  return [header, header.map((_, column) => (column < 2 ? '---' : '---:')), ...cells].map(line).join('');
}

export function csvTable(rows: readonly Row[], dialect?: CsvDialect): string {
  const columns = scoreColumns(rows);
  return toCsv(
    [
      'tiles',
      'model',
      'recipe',
      'variant',
      'seeds',
      ...columns.flatMap(({ title }) => [title, `${title} sd`]),
    ],
    rows.map((row) => [
      ...[row.tiles, row.model, row.recipe, row.variant, row.seeds.length],
      ...columns.flatMap((column) => [column.of(row)?.mean, column.of(row)?.sd]),
    ]),
    dialect,
  );
}
