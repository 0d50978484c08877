import { basename, dirname } from 'node:path';
import { counted } from '../../data/wording.js';
import { ZONE_NAMES } from '../../measure/stability.js';
import { fixed, html, page, table, type Column, type Html } from '../html.js';
import { capitalised, signed, size, specimenText } from './format.js';
import type { CoreResult, Summary } from './result.js';
import { LAB_STYLE, verdictClass } from './style.js';

function link({ name, report }: CoreResult): Html {
  const path = [basename(dirname(report)), basename(report)].map(encodeURIComponent).join('/');
  return html`<a href="./${path}">${name}</a>`;
}

const COLUMNS: Column<CoreResult>[] = [
  { title: 'Core', text: true, cell: link },
  {
    title: 'Verdict',
    text: true,
    cell: ({ stability, firstGuess, unfamiliar }) =>
      html`<span class="mark ${verdictClass(stability.verdict)}">${stability.verdict}</span>
        ${firstGuess && html`<span class="unit">first guess</span>`}
        ${unfamiliar && html`<span class="unit">unfamiliar</span>`}`,
  },
  ...ZONE_NAMES.map((zone, k): Column<CoreResult> => ({
    title: `${capitalised(zone)} zone`,
    unit: '%',
    cell: (core) => signed(core.stability.zoneDeviations[k]),
  })),
  { title: 'Segregation index', unit: '%', cell: (core) => fixed(core.stability.segregationIndex, 1) },
  { title: 'Sedimentation limit', unit: 'mm', cell: (core) => fixed(core.stability.sedimentationLimit, 1) },
  { title: 'Aggregate', unit: '%', cell: (core) => fixed(100 * core.aggregateFraction, 1) },
  { title: 'D50', unit: 'mm', cell: (core) => size(core.d50) },
];

/** One row a core, each linked to its report in a folder beside this page. */
export function summaryPage({ cores, failed, rsnetVersion }: Summary): string {
  const title = `Summary of ${counted(cores.length + failed.length, 'core')}`;
  const tally = ['stable', 'segregated', 'cannot tell']
    .map((verdict) => `${verdict}: ${cores.filter((core) => core.stability.verdict === verdict).length}`)
    .join(', ');
  const failures =
    failed.length > 0 &&
    html`<div class="verdict failed">
      <strong>${counted(failed.length, 'file')} not measured</strong>
      ${failed.map(({ error }) => html`<p>${error}</p>`)}
    </div>`;
  const warnings = cores.flatMap(({ name, warnings }) =>
    warnings.map((warning) => html`<p class="warning">${name}: ${warning}</p>`),
  );
  const found = cores
    .filter(({ specimen }) => specimen.source === 'found')
    .map(
      ({ name, specimen }) => html`<p class="note">${name}: the specimen was ${specimenText(specimen)}.</p>`,
    );
  return page({
    title,
    style: `${LAB_STYLE} @page { size: A4 landscape; } td:first-child { min-width: 8rem; overflow-wrap: anywhere; }`,
    body: html`<p class="kind">Aggregate grading and stability of concrete sections</p>
      <h1>${title}</h1>
      ${failures}
      <p>Verdicts – ${tally}.</p>
      ${table(cores, COLUMNS)} ${warnings} ${found}
      <p class="note">
        A zone's figure is the deviation of its coarse aggregate from the zones' mean. Each core's report
        defines the figures and lists its inputs and settings. Made by rsnet ${rsnetVersion}.
      </p>`,
  });
}
