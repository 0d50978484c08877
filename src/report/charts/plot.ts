// What all charts share: axes, the legend and the SVG around them.
import { extent, sum } from 'd3-array';
import { scaleLinear, scaleLog } from 'd3-scale';
import { html, type Content, type Html } from '../html.js';

/** After Okabe and Ito: told apart by colour-blind readers too. */
const PALETTE = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#1c2430', '#8a8f98'];
export const INK = '#1c2430';
const GRID = '#e2e6eb';
const FONT_SIZE = 12;
export const LINE_HEIGHT = 18;

export function seriesColour(index: number): string {
  return PALETTE[index % PALETTE.length];
}

/** In ems, for DejaVu Sans, the widest of the fonts that a reader is likely to have. */
const LETTER_WIDTHS: [RegExp, number][] = [
  [/[ .,:;'ijlI]/, 0.34],
  [/[-()/frt]/, 0.42],
  [/[\da-ln-vx-z–]/, 0.64],
  [/[w<>≤≥=+−±×A-LN-VX-Z]/, 0.84],
];

/** An estimate, on the wide side: the reader's font is unknown. */
export function textWidth(text: string): number {
  return FONT_SIZE * sum(text, (letter) => LETTER_WIDTHS.find(([kind]) => kind.test(letter))?.[1] ?? 1);
}

export interface Axis {
  /** With its unit. */
  label: string;
  log?: boolean;
  /** By default the data's range, rounded outwards. */
  domain?: [number, number];
  ticks?: readonly number[];
  format?(value: number): string;
}

export interface PlacedAxis {
  label: string;
  range: [number, number];
  /** Values beyond the domain are placed on its ends. */
  place(value: number): number;
  ticks: { at: number; text: string }[];
}

export function canShow(axis: Axis, value: number): boolean {
  return Number.isFinite(value) && (!axis.log || value > 0);
}

export function shortNumber(value: number): string {
  return Number(value.toPrecision(6)).toLocaleString('en', { maximumSignificantDigits: 6 });
}

function domainOf(axis: Axis, values: readonly number[]): [number, number] {
  const [least = 1, most = 1] = extent(values.filter((value) => canShow(axis, value)));
  if (least < most) return [least, most];
  return axis.log ? [least / 2, most * 2] : [least - 1, most + 1];
}

export function placeAxis(axis: Axis, values: readonly number[], range: [number, number]): PlacedAxis {
  const count = Math.max(2, Math.round(Math.abs(range[1] - range[0]) / 60));
  const scale = (axis.log ? scaleLog() : scaleLinear()).clamp(true);
  scale.domain(axis.domain ?? domainOf(axis, values)).range(range);
  if (!axis.domain) scale.nice(count);
  // A log scale has more ticks than room, and marks those to leave out with an empty label.
  const ticks = axis.ticks ?? scale.ticks(count).filter((tick) => scale.tickFormat(count, '~g')(tick) !== '');
  const place = (value: number): number =>
    Math.round(scale(canShow(axis, value) ? value : Number.MIN_VALUE) * 10) / 10;
  const format = axis.format ?? shortNumber;
  return {
    label: axis.label,
    range,
    place,
    ticks: ticks.map((tick) => ({ at: place(tick), text: format(tick) })),
  };
}

/** Grid lines between `top` and `bottom`, with the labels below. Labels that would collide are left out. */
export function drawBottomAxis(axis: PlacedAxis, top: number, bottom: number): Html {
  let freeFrom = -Infinity;
  const ticks = axis.ticks.map(({ at, text }) => {
    const fits = at - textWidth(text) / 2 >= freeFrom;
    if (fits) freeFrom = at + textWidth(text) / 2 + 5;
    const label = fits && html`<text x="${at}" y="${bottom + 16}">${text}</text>`;
    return html`<path d="M${at} ${top}V${bottom}" stroke="${GRID}" />${label}`;
  });
  const [left, right] = axis.range;
  return html`<g text-anchor="middle"
    >${ticks}<path d="M${left} ${bottom}H${right}" stroke="${INK}" />
    <text x="${(left + right) / 2}" y="${bottom + 34}">${axis.label}</text></g
  >`;
}

/** Grid lines between `left` and `right`, with the labels to the left. */
export function drawLeftAxis(axis: PlacedAxis, left: number, right: number): Html {
  const ticks = axis.ticks.map(
    ({ at, text }) =>
      html`<path d="M${left} ${at}H${right}" stroke="${GRID}" />
        <text x="${left - 6}" y="${at + 4}" text-anchor="end">${text}</text>`,
  );
  const [from, to] = axis.range;
  return html`${ticks}<path d="M${left} ${from}V${to}" stroke="${INK}" />
    <text transform="translate(${FONT_SIZE} ${(from + to) / 2}) rotate(-90)" text-anchor="middle"
      >${axis.label}</text
    >`;
}

export function leftAxisWidth(axis: PlacedAxis): number {
  return Math.ceil(26 + Math.max(0, ...axis.ticks.map(({ text }) => textWidth(text))));
}

export const BOTTOM_AXIS_HEIGHT = 40;

export interface LegendEntry {
  name: string;
  colour: string;
  mark: 'line' | 'dashed' | 'box';
}

/** Entries in rows from the top of the chart down, wrapped at `right`. */
export function drawLegend(
  entries: readonly LegendEntry[],
  left: number,
  right: number,
): { marks: Html; height: number } {
  let x = left;
  let y = LINE_HEIGHT / 2;
  const marks = entries.map(({ name, colour, mark }) => {
    const width = 23 + textWidth(name);
    if (x > left && x + width > right) [x, y] = [left, y + LINE_HEIGHT];
    const start = Math.round(x);
    x += width + 10;
    return html`<path
        d="M${start} ${y}h18"
        stroke="${colour}"
        stroke-width="${mark === 'box' ? 10 : 2}"
        stroke-dasharray="${mark === 'dashed' ? '5 3' : 'none'}"
      /><text x="${start + 23}" y="${y + 4}">${name}</text>`;
  });
  return { marks: html`${marks}`, height: entries.length > 0 ? y + LINE_HEIGHT : 10 };
}

/** Valid inside a page and, as `.markup`, in a file of its own. */
export function svg(title: string, width: number, height: number, content: Content): Html {
  return html`<svg
    xmlns="http://www.w3.org/2000/svg"
    role="img"
    aria-label="${title}"
    width="${width}"
    height="${height}"
    viewBox="0 0 ${width} ${height}"
    font-family="system-ui, 'Segoe UI', Roboto, 'Open Sans', Arial, sans-serif"
    font-size="${FONT_SIZE}"
    fill="${INK}"
  >
    <rect width="${width}" height="${height}" fill="#fff" />
    ${content}
  </svg>`;
}
