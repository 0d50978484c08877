// The scan beside its height profiles. The panels share one depth scale, so that they line up.
import { max } from 'd3-array';
import type { Band } from '../../measure/profile.js';
import { ZONE_NAMES } from '../../measure/stability.js';
import { drawSeries } from '../charts/line.js';
import {
  BOTTOM_AXIS_HEIGHT,
  drawBottomAxis,
  drawLeftAxis,
  drawLegend,
  INK,
  leftAxisWidth,
  placeAxis,
  svg,
  type LegendEntry,
  type PlacedAxis,
} from '../charts/plot.js';
import { html, type Content, type Html } from '../html.js';
import { signed, withUnit } from './format.js';
import { COLOURS } from './picture.js';
import type { CoreResult } from './result.js';

const LARGEST_PICTURE = { width: 400, height: 520 };
const LEAST_HEIGHT = 150;
const PROFILE_WIDTH = 200;
const ZONE_LABEL_WIDTH = 62;
/** From fine to coarse. */
const SIZE_CLASS_COLOURS = [
  '#56b4e9',
  '#0072b2',
  '#009e73',
  '#e69f00',
  '#b3261e',
  '#cc79a7',
  '#6a3d9a',
  '#1c2430',
];

const css = (colour: readonly number[]): string => `rgb(${colour.join(' ')})`;

interface Panel {
  title: string;
  /** Without the depth axis. */
  width: number;
  legend: LegendEntry[];
  draw(left: number, depth: PlacedAxis): Content;
}

function depthLines(depths: number[], depth: PlacedAxis, left: number, right: number): string {
  return depths.map((value) => `M${left} ${depth.place(value)}H${right}`).join('');
}

function scanPanel({ specimen, stability, removed }: CoreResult, picture: string, width: number): Panel {
  const kinds = [
    'coarse',
    'fine',
    ...(Object.values(removed).some(({ count }) => count > 0) ? (['removed'] as const) : []),
  ] as const;
  const limit = stability.sedimentationLimit;
  return {
    title: 'The section with its grains and zones',
    width: width + ZONE_LABEL_WIDTH,
    legend: [
      ...kinds.map((kind): LegendEntry => ({ name: kind, colour: css(COLOURS[kind]), mark: 'box' })),
      ...(limit === null ? [] : [{ name: 'sedimentation limit', colour: INK, mark: 'dashed' } as const]),
    ],
    draw(left, depth) {
      const [top, bottom] = depth.range;
      const boundaries = depthLines(
        [0, ...stability.zones.map((zone) => zone.to)],
        depth,
        left,
        left + width + ZONE_LABEL_WIDTH - 6,
      );
      const limitLine = depthLines(limit === null ? [] : [limit], depth, left, left + width);
      const labels = ZONE_NAMES.map((name, zone) => {
        const [x, y] = [left + width + 7, depth.place(((zone + 0.5) * specimen.height) / ZONE_NAMES.length)];
        return html`<text x="${x}" y="${y - 3}">${name}</text>
          <text x="${x}" y="${y + 12}" font-weight="700"
            >${withUnit(signed(stability.zoneDeviations[zone], 0), '%')}</text
          >`;
      });
      return html`<image
          href="${picture}"
          x="${left}"
          y="${top}"
          width="${width}"
          height="${bottom - top}"
          preserveAspectRatio="none"
        />
        <path d="${boundaries}${limitLine}" stroke="#fff" stroke-width="3.5" stroke-opacity="0.85" />
        <path d="${boundaries}" stroke="${INK}" />
        <path d="${limitLine}" stroke="${INK}" stroke-width="1.8" stroke-dasharray="5 3" />${labels}
        ${drawBottomAxis(placeAxis({ label: 'Width (mm)', domain: [0, specimen.width] }, [], [left, left + width]), bottom, bottom)}`;
    },
  };
}

interface Trace {
  name: string;
  colour: string;
  share(band: Band): number | null;
}

function profilePanel(title: string, { profile, stability }: CoreResult, traces: Trace[]): Panel {
  return {
    title,
    width: PROFILE_WIDTH,
    legend: traces.map(({ name, colour }) => ({ name, colour, mark: 'line' })),
    draw(left, depth) {
      const right = left + PROFILE_WIDTH - 14;
      const largest = max(traces, (trace) => max(profile, trace.share)) || 1;
      const share = placeAxis({ label: 'Share of the area (%)' }, [0, largest], [left, right]);
      const lines = traces.map((trace) => {
        const points = profile.map((band) => ({ x: trace.share(band) ?? NaN, y: (band.from + band.to) / 2 }));
        return drawSeries({ points }, trace.colour, share, depth);
      });
      const boundaries = depthLines(
        stability.zones.map((zone) => zone.from),
        depth,
        left,
        right,
      );
      return html`${drawBottomAxis(share, ...depth.range)}<path d="${boundaries}" stroke="${INK}" />${lines}`;
    },
  };
}

function sizeClassNames(bounds: readonly number[]): string[] {
  const between = bounds.slice(1).map((bound, k) => `${bounds[k]}–${bound}`);
  return [`< ${bounds[0]}`, ...between, `≥ ${bounds.at(-1)}`].map((range) => `${range} mm`);
}

export function heightFigure(result: CoreResult, picture: string): Html {
  const { specimen, settings, profile } = result;
  const zoom = Math.min(LARGEST_PICTURE.width / specimen.width, LARGEST_PICTURE.height / specimen.height);
  const height = Math.max(LEAST_HEIGHT, Math.round(specimen.height * zoom));
  const sizeClasses = sizeClassNames(settings.sizeClasses)
    .map((name, k): Trace => ({
      name,
      colour: SIZE_CLASS_COLOURS[k],
      share: (band) => band.sizeClassShares[k],
    }))
    .filter((trace) => profile.some(trace.share));
  const panels = [
    scanPanel(result, picture, Math.max(1, Math.round(specimen.width * zoom))),
    profilePanel('Aggregate share over height', result, [
      { name: 'all aggregate', colour: INK, share: (band) => band.aggregateShare },
      { name: 'coarse', colour: css(COLOURS.coarse), share: (band) => band.coarseShare },
    ]),
    profilePanel('Share of each size class over height', result, sizeClasses),
  ];

  const depthAxis = (top: number): PlacedAxis =>
    placeAxis({ label: 'Depth from the top (mm)', domain: [0, specimen.height] }, [], [top, top + height]);
  const left = leftAxisWidth(depthAxis(0));
  const widths = panels.map((panel) => Math.max(200, left + panel.width));
  const legends = panels.map((panel, k) => drawLegend(panel.legend, 20, widths[k]));
  const depth = depthAxis(max(legends, (legend) => legend.height)!);
  const drawn = panels.map((panel, k) => {
    const content = [
      drawLeftAxis(depth, left, k === 0 ? left : widths[k] - 14),
      panel.draw(left, depth),
      legends[k].marks,
    ];
    // Growing in proportion to their widths, the panels all keep one scale.
    return html`<div style="flex-grow: ${widths[k]}">
      ${svg(panel.title, widths[k], depth.range[1] + BOTTOM_AXIS_HEIGHT, content)}
    </div>`;
  });
  const stretched = height > Math.round(specimen.height * zoom);
  return html`<figure>
    <div class="panels">${drawn}</div>
    <figcaption>
      The section with its three zones and their deviations, and the aggregate's share in ${profile.length}
      bands. Coarse grains are at least ${settings.coarseSize} mm long; size classes go by a grain's least
      width. ${stretched && 'The picture is stretched in height.'}
    </figcaption>
  </figure>`;
}
