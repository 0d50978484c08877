// The pictures that lie over a scan, drawn for the part in view at the screen's resolution.
import { range } from 'd3-array';
import type { Point } from '../data/polygon.js';
import { IGNORE, MAX_CLASSES, type Size } from '../data/types.js';
import { numberGrains } from '../measure/grains.js';
import { doubtAt, type Planes } from './guesses.js';
import { colourOf } from './look.js';
import type { Painting } from './painting.js';
import { indexedPng, type Rgba } from './png.js';
import type { Frame, Overlay } from './protocol.js';

/** A palette's first half fills a region, and its second half is for the region's edge. */
const EDGE = 128;
/** Grains are parted within the view and this many of the net's pixels around it. */
const GRAIN_MARGIN = 48;

function paletteOf(colourAt: (index: number, isEdge: boolean) => Rgba | false): Rgba[] {
  return range(256).map((index) => colourAt(index % EDGE, index >= EDGE) || [0, 0, 0, 0]);
}

const tint = (label: number, opacity: number): Rgba => [...colourOf(label), Math.round(255 * opacity)];
/** A colour alone may be as bright as the stone around it. */
function lighter(label: number): Rgba {
  const [red, green, blue] = colourOf(label).map((part) => Math.min(255, 1.25 * part + 30));
  return [red, green, blue, 255];
}

/** Just outside an outline, so that it shows on white too. */
const SHADOW: Rgba = [0, 0, 0, 110];
const MASK = paletteOf((label, isEdge) =>
  label === 0 ? isEdge && SHADOW : isEdge ? lighter(label) : tint(label, 0.3),
);
const GRAINS = paletteOf((label, isEdge) =>
  label === 0 ? isEdge && SHADOW : isEdge ? [255, 255, 255, 255] : tint(label, 0.12),
);
/** From a veil to a bright yellow, so that it reads without its hue too. */
const UNSURE = range(256).map((doubt): Rgba => {
  const share = Math.min(1, (doubt / 200) ** 1.2);
  return [255 * share, 235 * share, 60 * share, 110 + 110 * share];
});
/** Strokes are solid. The labels that were there before them may cover all, so the scan shows through. */
const LABELS = paletteOf(
  (index, isEdge) =>
    index < 2 * MAX_CLASSES && tint(index % MAX_CLASSES, index < MAX_CLASSES || isEdge ? 1 : 0.35),
);

/** Along one axis, for each pixel of the picture: the net's two pixels around it, and the second's weight of 256. */
interface Taps {
  readonly before: Int32Array;
  readonly after: Int32Array;
  readonly weight: Int32Array;
}

/** The net's planes under a picture. */
class Lens {
  readonly columns: Taps;
  readonly rows: Taps;

  constructor(
    frame: Frame,
    scan: Size,
    private readonly planes: Size,
  ) {
    const taps = (start: number, count: number, whole: number, seen: number): Taps => {
      const places = range(count).map((k) =>
        Math.max(0, Math.min(seen - 1, ((start + (k + 0.5) * frame.step) * seen) / whole - 0.5)),
      );
      return {
        before: Int32Array.from(places, Math.floor),
        after: Int32Array.from(places, Math.ceil),
        weight: Int32Array.from(places, (place) => 256 * (place % 1)),
      };
    };
    this.columns = taps(frame.left, frame.width, scan.width, planes.width);
    this.rows = taps(frame.top, frame.height, scan.height, planes.height);
  }

  /** Interpolates as prediction does. */
  enlarge(plane: Uint8Array): Uint8Array {
    const { before, after, weight } = this.columns;
    const { rows } = this;
    const picture = new Uint8Array(before.length * rows.before.length);
    const line = new Int32Array(this.planes.width);
    for (let y = 0, at = 0; y < rows.before.length; y++) {
      const [upper, lower, down] = [
        rows.before[y] * line.length,
        rows.after[y] * line.length,
        rows.weight[y],
      ];
      for (let x = before[0], last = after[after.length - 1]; x <= last; x++) {
        line[x] = (256 - down) * plane[upper + x] + down * plane[lower + x];
      }
      for (let x = 0; x < before.length; x++) {
        picture[at++] = ((256 - weight[x]) * line[before[x]] + weight[x] * line[after[x]] + 0x8000) >> 16;
      }
    }
    return picture;
  }
}

function likeliest(probabilities: readonly Uint8Array[]): Uint8Array {
  const labels = new Uint8Array(probabilities[0].length);
  if (probabilities.length === 1) {
    for (let at = 0, [plane] = probabilities; at < labels.length; at++) labels[at] = plane[at] >> 7;
    return labels;
  }
  probabilities.forEach((plane, label) => {
    for (let at = 0; at < labels.length; at++)
      if (plane[at] > probabilities[labels[at]][at]) labels[at] = label;
  });
  return labels;
}

/** Marks the pixels of `indices` that have a neighbour in another region. */
function withEdges(
  indices: Uint8Array,
  width: number,
  regions: Uint8Array | Int32Array = indices.slice(),
): Uint8Array {
  const mark = (one: number, other: number): void => {
    indices[one] |= EDGE;
    indices[other] |= EDGE;
  };
  for (let row = 0; row < indices.length; row += width) {
    for (let at = row + 1; at < row + width; at++) if (regions[at] !== regions[at - 1]) mark(at, at - 1);
    if (row === 0) continue;
    for (let at = row; at < row + width; at++) if (regions[at] !== regions[at - width]) mark(at, at - width);
  }
  return indices;
}

/** The number of the grain under each pixel of the picture that `labels` shows as one. */
function grainsUnder(
  { columns, rows }: Lens,
  labels: Uint8Array,
  planes: Planes,
  cuts: Point[][],
): Int32Array {
  const [left, top] = [columns, rows].map(({ before }) => Math.max(0, before[0] - GRAIN_MARGIN));
  const width = Math.min(planes.width, columns.after.at(-1)! + GRAIN_MARGIN) - left;
  const height = Math.min(planes.height, rows.after.at(-1)! + GRAIN_MARGIN) - top;
  const part = (plane: Uint8Array): Uint8Array =>
    Buffer.concat(
      range(top, top + height).map((y) => plane.subarray(y * planes.width + left).subarray(0, width)),
    );
  const { labels: numbers } = numberGrains(
    {
      width,
      height,
      data: likeliest(planes.probabilities.map(part)),
      depth: planes.depth && part(planes.depth),
    },
    { cuts: cuts.map((cut) => cut.map(([x, y]): Point => [x - left, y - top])) },
  );

  const picture = new Int32Array(labels.length);
  const [around, weights] = [new Int32Array(4), new Int32Array(4)];
  for (let y = 0, at = 0; y < rows.before.length; y++) {
    const [upper, lower] = [rows.before[y], rows.after[y]].map((row) => (row - top) * width - left);
    for (let x = 0; x < columns.before.length; x++, at++) {
      if (labels[at] === 0) continue;
      // Of the four pixels around, the grain that has the most weight, so that borders show no steps.
      for (let k = 0; k < 4; k++) {
        around[k] = numbers[(k & 2 ? lower : upper) + (k & 1 ? columns.after : columns.before)[x]];
        weights[k] =
          (k & 2 ? rows.weight[y] : 256 - rows.weight[y]) *
          (k & 1 ? columns.weight[x] : 256 - columns.weight[x]);
      }
      picture[at] = heaviest(around, weights);
    }
  }
  return picture;
}

function heaviest(numbers: Int32Array, weights: Int32Array): number {
  if (numbers[0] === numbers[1] && numbers[0] === numbers[2] && numbers[0] === numbers[3]) return numbers[0];
  let [best, most] = [0, -1];
  for (const number of numbers) {
    const weight = weights.reduce((total, each, k) => total + (numbers[k] === number ? each : 0), 0);
    if (number !== 0 && weight > most) [best, most] = [number, weight];
  }
  return best;
}

export async function drawGuess(
  overlay: Overlay,
  frame: Frame,
  scan: Size & { cuts: Point[][] },
  planes?: Planes,
): Promise<Buffer> {
  if (!planes) return indexedPng({ width: 1, height: 1, data: Uint8Array.of(0) }, MASK);
  const lens = new Lens(frame, scan, planes);
  const probabilities = planes.probabilities.map((plane) => lens.enlarge(plane));
  if (overlay === 'unsure') {
    const data = new Uint8Array(probabilities[0].length);
    for (let at = 0; at < data.length; at++) data[at] = doubtAt(probabilities, at);
    return indexedPng({ ...frame, data }, UNSURE);
  }
  const labels = likeliest(probabilities);
  if (overlay === 'mask') return indexedPng({ ...frame, data: withEdges(labels, frame.width) }, MASK);
  const [across, down] = [planes.width / scan.width, planes.height / scan.height];
  const cuts = scan.cuts.map((cut) => cut.map(([x, y]): Point => [x * across, y * down]));
  const data = withEdges(labels, frame.width, grainsUnder(lens, labels, planes, cuts));
  return indexedPng({ ...frame, data }, GRAINS);
}

export function drawLabels(frame: Frame, strokes: Painting, earlier?: Painting): Promise<Buffer> {
  const grid = { ...frame, across: frame.step, down: frame.step };
  const data = new Uint8Array(frame.width * frame.height).fill(IGNORE);
  earlier?.sample(grid, data, MAX_CLASSES);
  if (earlier) withEdges(data, frame.width);
  strokes.sample(grid, data);
  return indexedPng({ ...frame, data }, LABELS);
}
