import { area, line } from 'd3-shape';
import { html, type Html } from '../html.js';
import {
  BOTTOM_AXIS_HEIGHT,
  canShow,
  drawBottomAxis,
  drawLeftAxis,
  drawLegend,
  leftAxisWidth,
  placeAxis,
  seriesColour,
  svg,
  type Axis,
  type LegendEntry,
  type PlacedAxis,
} from './plot.js';

export interface Point {
  x: number;
  y: number;
  /** With `high`, an interval around y. */
  low?: number;
  high?: number;
}

export interface Series {
  /** A series without a name stays out of the legend. */
  name?: string;
  /** Joined in this order. One that the axes cannot show leaves a gap. */
  points: readonly Point[];
  colour?: string;
  dashed?: boolean;
  markers?: boolean;
  /** How intervals are drawn. The default is error bars. */
  interval?: 'bars' | 'band';
}

export interface LineChart {
  /** For screen readers; a visible heading is the page's business. */
  title: string;
  x: Axis;
  y: Axis;
  series: readonly Series[];
  width?: number;
  height?: number;
}

function drawIntervals({ points, interval }: Series, colour: string, x: PlacedAxis, y: PlacedAxis): Html {
  const spans = points
    .filter((point) => Number.isFinite(point.low) && Number.isFinite(point.high))
    .map((point) => ({ at: x.place(point.x), low: y.place(point.low!), high: y.place(point.high!) }));
  if (spans.length === 0) return html``;
  if (interval === 'band') {
    const band = area<(typeof spans)[number]>(
      ({ at }) => at,
      ({ low }) => low,
      ({ high }) => high,
    );
    return html`<path d="${band(spans)}" fill="${colour}" fill-opacity="0.16" />`;
  }
  const bars = spans.map(({ at, low, high }) => `M${at} ${low}V${high}m-3 0h6M${at} ${low}m-3 0h6`);
  return html`<path d="${bars.join('')}" stroke="${colour}" fill="none" />`;
}

export function drawSeries(series: Series, colour: string, x: PlacedAxis, y: PlacedAxis): Html {
  const shown = (point: Point): boolean => !Number.isNaN(point.x + point.y);
  const points = series.points.filter(shown);
  const path = line<Point>(
    (point) => x.place(point.x),
    (point) => y.place(point.y),
  ).defined(shown);
  const markers =
    (series.markers || points.length === 1) &&
    points.map(
      (point) => html`<circle cx="${x.place(point.x)}" cy="${y.place(point.y)}" r="3" fill="${colour}" />`,
    );
  return html`${drawIntervals({ ...series, points }, colour, x, y)}
    <path
      d="${path(series.points)}"
      fill="none"
      stroke="${colour}"
      stroke-width="1.8"
      stroke-linejoin="round"
      stroke-dasharray="${series.dashed ? '5 3' : 'none'}"
    />${markers}`;
}

export function lineChart({ title, width = 440, height = 300, ...chart }: LineChart): Html {
  const series = chart.series.map((one, index) => ({
    ...one,
    colour: one.colour ?? seriesColour(index),
    points: one.points.map((point) =>
      canShow(chart.x, point.x) && canShow(chart.y, point.y) ? point : { x: NaN, y: NaN },
    ),
  }));
  const points = series.flatMap((one) => one.points);
  const entries = series.flatMap(({ name, colour, dashed }): LegendEntry[] =>
    name ? [{ name, colour, mark: dashed ? 'dashed' : 'line' }] : [],
  );
  const right = width - 20;
  const legend = drawLegend(entries, 40, width);
  const bottom = legend.height + height - BOTTOM_AXIS_HEIGHT;
  const heights = points.flatMap((point) => [point.y, point.low ?? NaN, point.high ?? NaN]);
  const y = placeAxis(chart.y, heights, [bottom, legend.height]);
  const left = leftAxisWidth(y);
  const x = placeAxis(
    chart.x,
    points.map((point) => point.x),
    [left, right],
  );
  return svg(title, width, legend.height + height, [
    drawBottomAxis(x, legend.height, bottom),
    drawLeftAxis(y, left, right),
    series.map((one) => drawSeries(one, one.colour, x, y)),
    legend.marks,
  ]);
}
