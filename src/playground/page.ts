// A comparison on one page that loads nothing.
import { max } from 'd3-array';
import { html, page, table, type Html } from '../report/html.js';
import type { Comparison, Graphs } from './compare.js';
import { graphFigure } from './graph-figure.js';
import {
  describeDifferences,
  describeRefusals,
  dispatchTable,
  gainTable,
  totalsTable,
  type Table,
} from './tables.js';

const STYLE = `
body { max-width: none; padding-inline: 1.5rem; }
.narrow { max-width: 60rem; }
.graphs { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(34rem, 100%), 1fr)); gap: 1rem; }
.graphs figure { min-width: 0; }
.pane { max-height: 90vh; overflow: auto; border: 1px solid var(--rule); padding: 0.5rem; }
.pane svg { display: block; margin: auto; }
.box rect { stroke: var(--ink); }
.box.free rect { stroke: var(--muted); stroke-dasharray: 3 2; }
.box text { font: 11px ui-monospace, 'DejaVu Sans Mono', Consolas, monospace; white-space: pre; fill: var(--ink); }
.box text:first-of-type { font-weight: 700; }
.edge { fill: none; stroke: var(--muted); }
@media print { .pane { max-height: none; } .pane svg { min-width: 0 !important; } }
`;

function tableOf([header, rows]: Table): Html {
  const isText = (index: number): boolean => rows.some((row) => /^[a-z]|\dx\d/i.test(row[index]));
  return table(
    rows,
    header.map((title, index) => ({ title, text: isText(index), cell: (row: string[]) => row[index] })),
  );
}

/** `method` says how the times were taken. */
export function comparisonPage(
  subject: string,
  comparison: Comparison,
  graphs: Graphs,
  method: string,
): string {
  const { unfused, fused, faults, verdict } = comparison;
  const slowest = max([...unfused.dispatches, ...fused.dispatches], ({ milliseconds }) => milliseconds) ?? 0;
  const figure = (name: keyof Graphs, title: string): Html =>
    html`<figure id="${name}">
      <h3>
        ${title}: ${comparison[name].dispatches.length} dispatches,
        ${comparison[name].milliseconds.median.toFixed(2)} ms
      </h3>
      <div class="pane" tabindex="0">${graphFigure(name, comparison[name], graphs[name], slowest)}</div>
    </figure>`;
  const warnings =
    verdict === 'different'
      ? ['The fused step computes other values than the unfused one.', ...faults]
      : faults;
  const refusals = describeRefusals(comparison);
  const title = `Fusion of ${subject}`;
  const body = html`<h1>${title}</h1>
    <div class="narrow">
      ${warnings.map((warning) => html`<p class="warning">${warning}</p>`)}
      ${tableOf(totalsTable(comparison))}
      <p class="note">${describeDifferences(comparison)}. ${method}</p>
    </div>
    <h2>The graph</h2>
    <p class="note">
      A box is a tensor, with the kernel, time and bytes of each dispatch that computes it. Darker boxes take
      longer, and dashed ones run no kernel. A tensor from far above is named by its number.
    </p>
    <div class="graphs">${figure('unfused', 'Before')}${figure('fused', 'After')}</div>
    <div class="narrow">
      <h2>The rules</h2>
      ${tableOf(gainTable(comparison))}
      ${
        refusals.length > 0 &&
        html`<h3>Why a rule did not apply</h3>
          <ul>
            ${refusals.map((refusal) => html`<li>${refusal}</li>`)}
          </ul>`
      }
      <h2>The dispatches in their order</h2>
      ${tableOf(dispatchTable(comparison))}
    </div>`;
  return page({ title, body, style: STYLE });
}
