import escapeHtml from 'escape-html';

/** Markup that is safe to insert as it is. Build it with `html`. */
export class Html {
  constructor(readonly markup: string) {}
}

export type Content = Html | string | number | false | null | undefined | readonly Content[];

function render(content: Content): string {
  if (content instanceof Html) return content.markup;
  if (Array.isArray(content)) return content.map(render).join('');
  if (content === false || content === null || content === undefined) return '';
  return escapeHtml(String(content));
}

/** A template for HTML and SVG that escapes every value but other templates, so that text stays text. */
export function html(parts: TemplateStringsArray, ...values: Content[]): Html {
  return new Html(parts.reduce((markup, part, index) => markup + render(values[index - 1]) + part));
}

export function dataUri(bytes: Uint8Array, type: 'image/png' | 'image/jpeg'): string {
  return `data:${type};base64,${Buffer.from(bytes).toString('base64')}`;
}

/** A figure with fixed decimals, or a dash where there is none. */
export function fixed(value: number | null | undefined, decimals: number): string {
  if (value === null || value === undefined || !Number.isFinite(value)) return '–';
  return value.toFixed(decimals).replace(/^-(?=[0.]+$)/, '');
}

export interface Column<Row> {
  title: string;
  unit?: string;
  /** Aligns the column to the left; the default suits figures. */
  text?: boolean;
  cell(row: Row): Content;
}

export function table<Row>(rows: readonly Row[], columns: readonly Column<Row>[]): Html {
  const align = (column: Column<Row>): string => (column.text ? 'text' : 'figure');
  const head = columns.map((column) => {
    const unit = column.unit && html` <span class="unit">${column.unit}</span>`;
    return html`<th scope="col" class="${align(column)}">${column.title}${unit}</th>`;
  });
  const cells = (row: Row): Html[] =>
    columns.map((column) => html`<td class="${align(column)}">${column.cell(row)}</td>`);
  return html`<div class="scroll">
    <table>
      <thead>
        <tr>
          ${head}
        </tr>
      </thead>
      <tbody>
        ${rows.map(
          (row) =>
            html`<tr>
              ${cells(row)}
            </tr>`,
        )}
      </tbody>
    </table>
  </div>`;
}

/** Names beside their values. Entries without a value are left out. */
export function facts(entries: readonly (readonly [name: string, value: Content])[]): Html {
  const shown = entries.filter(([, value]) => render(value) !== '');
  return html`<dl class="facts">
    ${shown.map(
      ([name, value]) =>
        html`<dt>${name}</dt>
          <dd>${value}</dd>`,
    )}
  </dl>`;
}

const STYLE = `
:root { color-scheme: light; --ink: #1c2430; --muted: #566170; --rule: #d5dae1; --panel: #f4f6f8; }
* { box-sizing: border-box; print-color-adjust: exact; -webkit-print-color-adjust: exact; }
html { font: 15px/1.45 system-ui, 'Segoe UI', Roboto, 'Open Sans', Arial, sans-serif; color: var(--ink); }
body { max-width: 60rem; margin: 0 auto; padding: 1.5rem 1rem 3rem; overflow-wrap: break-word; }
h1 { font-size: 1.6rem; line-height: 1.2; margin: 0 0 0.8rem; overflow-wrap: anywhere; }
h2 { font-size: 1.2rem; margin: 1.8rem 0 0.7rem; padding-bottom: 0.2rem; border-bottom: 1px solid var(--ink); }
h3 { font-size: 1rem; margin: 1.1rem 0 0.3rem; }
h1, h2, h3 { break-after: avoid; }
p { margin: 0.5rem 0; }
a { color: #0b5c9e; }
figure { margin: 0.6rem 0; break-inside: avoid; }
figcaption, .note { color: var(--muted); font-size: 0.87rem; }
figcaption { margin-top: 0.3rem; }
img, svg { max-width: 100%; height: auto; }
.columns { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(21rem, 100%), 1fr)); gap: 0 1.8rem; }
.columns > * { min-width: 0; }
.scroll { overflow-x: auto; margin: 0.5rem 0; }
table { width: 100%; border-collapse: collapse; font-size: 0.93rem; font-variant-numeric: tabular-nums; }
th, td { padding: 0.22rem 0.5rem; border-bottom: 1px solid var(--rule); }
th { background: var(--panel); font-weight: 600; vertical-align: bottom; line-height: 1.25; }
tr { break-inside: avoid; }
.text { text-align: left; }
.figure { text-align: right; }
td.figure { white-space: nowrap; }
.unit { display: block; color: var(--muted); font-weight: 400; white-space: nowrap; }
.facts { display: grid; grid-template-columns: fit-content(40%) 1fr; gap: 0.2rem 1.2rem; margin: 0.5rem 0; }
.facts dt { color: var(--muted); }
.facts dd { margin: 0; overflow-wrap: anywhere; }
.warning { margin: 0.5rem 0; padding: 0.4rem 0.8rem; border-left: 4px solid #b7791f; background: #fdf6e7; }
@page { size: A4; margin: 15mm 15mm 17mm; @bottom-right { content: counter(page) ' / ' counter(pages); font: 8pt sans-serif; } }
@media print { html { font-size: 9.5pt; } body { max-width: none; padding: 0; } .scroll { overflow: visible; } }
`;

/** A whole document that loads nothing and runs nothing. `style` is CSS of our own, never a user's text. */
export function page({ title, body, style = '' }: { title: string; body: Content; style?: string }): string {
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta
          http-equiv="Content-Security-Policy"
          content="default-src 'none'; img-src data:; style-src 'unsafe-inline'"
        />
        <title>${title}</title>
        <style>
          ${new Html(STYLE + style)}
        </style>
      </head>
      <body>
        ${body}
      </body>
    </html> `.markup;
}
