import { html, type Html } from '../html.js';
import {
  BOTTOM_AXIS_HEIGHT,
  canShow,
  drawBottomAxis,
  drawLegend,
  INK,
  LINE_HEIGHT,
  placeAxis,
  seriesColour,
  shortNumber,
  svg,
  textWidth,
  type Axis,
  type LegendEntry,
} from './plot.js';

export interface Bar {
  label: string;
  value: number;
  /** With `high`, an error bar. */
  low?: number;
  high?: number;
  /** Written at the bar's end. The default is the value. */
  text?: string;
  /** Bars of one series share a colour and an entry in the legend. */
  series?: string;
}

export interface BarChart {
  /** For screen readers; a visible heading is the page's business. */
  title: string;
  axis: Axis;
  bars: readonly Bar[];
  width?: number;
}

const ROW_HEIGHT = LINE_HEIGHT + 6;

/** Horizontal bars, one a row, from zero (on a log axis, from its start). */
export function barChart({ title, axis, bars, width = 640 }: BarChart): Html {
  const names = [...new Set(bars.map((bar) => bar.series))];
  const colourOf = (series?: string): string => seriesColour(names.indexOf(series));
  const textOf = (bar: Bar): string =>
    bar.text ?? (Number.isFinite(bar.value) ? (axis.format ?? shortNumber)(bar.value) : '–');
  const left = Math.ceil(12 + Math.max(0, ...bars.map((bar) => textWidth(bar.label))));
  const right = Math.floor(width - 12 - Math.max(10, ...bars.map((bar) => textWidth(textOf(bar)))));
  const entries = names.flatMap((name): LegendEntry[] =>
    name ? [{ name, colour: colourOf(name), mark: 'box' }] : [],
  );
  const legend = drawLegend(entries, left, width);
  const bottom = legend.height + bars.length * ROW_HEIGHT;
  const values = bars.flatMap((bar) => [
    bar.value,
    bar.low ?? NaN,
    bar.high ?? NaN,
    axis.log ? bar.value / 2 : 0,
  ]);
  const x = placeAxis(axis, values, [left, right]);

  const rows = bars.map((bar, row) => {
    const y = legend.height + (row + 0.5) * ROW_HEIGHT;
    const start = x.place(0);
    const end = canShow(axis, bar.value) ? x.place(bar.value) : start;
    const span = bar.low !== undefined && bar.high !== undefined && [x.place(bar.low), x.place(bar.high)];
    return html`<text x="${left - 8}" y="${y + 4}" text-anchor="end">${bar.label}</text>
      <path d="M${start} ${y}H${end}" stroke="${colourOf(bar.series)}" stroke-width="16" />
      ${span && html`<path d="M${span[0]} ${y}m0 -4v8m0 -4H${span[1]}m0 -4v8" stroke="${INK}" fill="none" />`}
      <text x="${Math.max(start, end, ...(span || [])) + 5}" y="${y + 4}">${textOf(bar)}</text>`;
  });
  return svg(title, width, bottom + BOTTOM_AXIS_HEIGHT, [
    drawBottomAxis(x, legend.height, bottom),
    rows,
    legend.marks,
  ]);
}
