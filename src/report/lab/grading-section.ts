import { max, min } from 'd3-array';
import { counted } from '../../data/wording.js';
import type { Grading, SieveRow } from '../../measure/grading.js';
import type { Tally } from '../../measure/measure.js';
import { lineChart, type Series } from '../charts/line.js';
import { fixed, html, table, type Column, type Html } from '../html.js';
import { size, span } from './format.js';
import type { CoreResult } from './result.js';

/** Below this many pixels across, a grain's size is more grid than grain. */
const LEAST_RESOLVED_PIXELS = 3;
const percent = (value: number): string => fixed(value, 1);

function curveChart({ grading, corrected }: CoreResult): Html {
  const pointsOf = (rows: SieveRow[]): Series['points'] =>
    rows.map(({ sieve, passing, interval: [low, high] }) => ({ x: sieve, y: passing, low, high }));
  const sieves = grading.map((row) => row.sieve);
  const series: Series[] = [
    { name: 'section, with 95% interval', points: pointsOf(grading), markers: true, interval: 'band' },
  ];
  if (corrected)
    series.push({ name: 'corrected', points: pointsOf(corrected.grading), dashed: true, interval: 'band' });
  return lineChart({
    title: 'Grading curve',
    x: {
      label: 'Sieve opening (mm)',
      log: true,
      ticks: sieves,
      domain: [min(sieves)! / 1.15, max(sieves)! * 1.15],
    },
    y: { label: 'Passing (%)', domain: [0, 100] },
    series,
    height: 290,
  });
}

function sizeTable(result: CoreResult): Html {
  const rowsOf = (grading: Grading, suffix = ''): string[][] =>
    (['d10', 'd50', 'd90'] as const).map((key) => [
      key.toUpperCase() + suffix,
      size(grading[key]),
      span(grading.intervals?.[key], size),
    ]);
  return table(
    [...rowsOf(result), ...(result.corrected ? rowsOf(result.corrected, ', corrected') : [])],
    [
      { title: 'Figure', text: true, cell: (row) => row[0] },
      { title: 'Size', unit: 'mm', cell: (row) => row[1] },
      { title: '95% interval', unit: 'mm', cell: (row) => row[2] },
    ],
  );
}

function sieveTable({ grading, corrected, scale }: CoreResult): Html {
  const finest = LEAST_RESOLVED_PIXELS * scale.mmPerPx;
  const columns: Column<SieveRow>[] = [
    { title: 'Sieve', unit: 'mm', cell: (row) => `${row.sieve < finest ? '* ' : ''}${row.sieve}` },
    { title: 'Retained', unit: '%', cell: (row) => percent(row.retained) },
    { title: 'Passing', unit: '%', cell: (row) => percent(row.passing) },
    { title: '95% interval', unit: '%', cell: (row) => span(row.interval, percent) },
  ];
  if (corrected) {
    columns.push({
      title: 'Corrected',
      unit: '%',
      cell: (row) => percent(corrected.grading[grading.indexOf(row)].passing),
    });
  }
  const unresolved =
    grading[0].sieve < finest &&
    html`<p class="note">
      * Under ${LEAST_RESOLVED_PIXELS} pixels (${size(finest)} mm): the scan cannot show such grains.
    </p>`;
  return html`${table(grading.toReversed(), columns)}${unresolved}`;
}

function filterNote({ grainCount, removed, settings }: CoreResult): string {
  const took = ({ count, areaShare }: Tally, kind: string): string =>
    `Removed: ${counted(count, 'grain')} ${kind} (${percent(areaShare)}% of the aggregate's area).`;
  return [
    `${counted(grainCount, 'grain')} counted.`,
    ...(removed.doubtful.count > 0 ? [took(removed.doubtful, 'that the model doubts')] : []),
    settings.minSize > 0
      ? took(removed.small, `under ${settings.minSize} mm`)
      : 'None was removed for being small.',
    settings.excludeEdgeGrains
      ? took(removed.edgeCut, 'cut by the edge')
      : 'Grains that the edge cuts are included.',
  ].join(' ');
}

export function gradingSection(result: CoreResult): Html {
  const figures =
    result.grainCount > 0 &&
    html`<div class="beside">
      <div class="chart">
        <figure class="curve">${curveChart(result)}</figure>
        ${sizeTable(result)}
      </div>
      <div>${sieveTable(result)}</div>
    </div>`;
  return html`<section class="together">
    <h2>Grading</h2>
    ${figures}
    <p>${filterNote(result)}</p>
    <p class="note">
      A grain's size is its least width in the section (minimum Feret diameter), and shares are by area. A cut
      seldom passes through a grain's middle, so a section shows grains smaller than they are, and this curve
      is finer than a sieve analysis would be.
      ${result.corrected ? 'The corrected figures undo that effect, taking the grains to be spheres.' : 'No stereological correction was applied.'}
      The intervals come from resampling the grains, and those of sizes reach at least a pixel either way.
      They do not cover errors of the mask.
    </p>
  </section>`;
}
