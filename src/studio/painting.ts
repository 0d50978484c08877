// Labels as runs along each row, so that strokes on a scan of any size take little memory.
import type { Point } from '../data/polygon.js';
import { IGNORE, type LabelMap, type Size } from '../data/types.js';

/** Each run's end and label in turn, up to the row's end. A row is replaced, never changed. */
export type Row = readonly number[];

export interface Span {
  readonly y: number;
  readonly start: number;
  readonly end: number;
}

export interface Change extends Span {
  readonly before: number;
  readonly after: number;
}

/** Pixels whose centres lie at `left + (x + 0.5) * across` and `top + (y + 0.5) * down`. */
export interface Grid extends Size {
  readonly left: number;
  readonly top: number;
  readonly across: number;
  readonly down: number;
}

export function forEachRun(row: Row, visit: (start: number, end: number, label: number) => void): void {
  for (let at = 0; at < row.length; at += 2) visit(at > 0 ? row[at - 2] : 0, row[at], row[at + 1]);
}

/** The pixels that a round brush covers on its way along `points`. Spans may overlap. */
export function brushSpans(points: readonly Point[], radius: number, { width, height }: Size): Span[] {
  // A smaller disc could fall between the pixels' centres.
  const reach = Math.max(radius, Math.SQRT1_2);
  return points.flatMap(([toX, toY], index) => {
    const [fromX, fromY] = points[Math.max(0, index - 1)];
    const dabs = Math.ceil(Math.hypot(toX - fromX, toY - fromY) / Math.max(0.5, reach / 8)) || 1;
    const rows = new Map<number, Span>();
    for (let dab = 0; dab <= dabs; dab++) {
      const [x, middle] = [fromX + ((toX - fromX) * dab) / dabs, fromY + ((toY - fromY) * dab) / dabs];
      const last = Math.min(height - 1, middle + reach - 0.5);
      for (let y = Math.max(0, Math.ceil(middle - reach - 0.5)); y <= last; y++) {
        const half = Math.sqrt(Math.max(0, reach ** 2 - (y + 0.5 - middle) ** 2));
        const { start = width, end = 0 } = rows.get(y) ?? {};
        rows.set(y, {
          y,
          start: Math.max(0, Math.min(start, Math.ceil(x - half - 0.5))),
          end: Math.min(width, Math.max(end, Math.floor(x + half + 0.5))),
        });
      }
    }
    return [...rows.values()];
  });
}

export class Painting implements Size {
  readonly width: number;
  readonly height: number;
  readonly rows: Row[];
  /** The painted pixels of each label. */
  readonly areas = new Float64Array(IGNORE);

  constructor({ width, height }: Size) {
    [this.width, this.height] = [width, height];
    this.rows = new Array<Row>(height).fill([width, IGNORE]);
  }

  static of({ width, height, data }: LabelMap): Painting {
    const painting = new Painting({ width, height });
    for (let y = 0; y < height; y++) {
      const pixels = data.subarray(y * width, (y + 1) * width);
      const row: number[] = [];
      for (let start = 0, end = 0; start < width; start = end) {
        const label = pixels[start];
        while (end < width && pixels[end] === label) end++;
        row.push(end, label);
        if (label !== IGNORE) painting.areas[label] += end - start;
      }
      painting.rows[y] = row;
    }
    return painting;
  }

  get isBlank(): boolean {
    return this.areas.every((area) => area === 0);
  }

  /** Gives `label` to the span, or to those of its pixels that have the label `onlyOver`. */
  paint({ y, start, end }: Span, label: number, onlyOver?: number): Change[] {
    const changes: Change[] = [];
    const row: number[] = [];
    const extend = (until: number, next: number): void => {
      if (until <= (row.at(-2) ?? 0)) return;
      if (row.at(-1) === next) row[row.length - 2] = until;
      else row.push(until, next);
    };
    forEachRun(this.rows[y], (first, last, before) => {
      const [from, to] = [Math.max(first, start), Math.min(last, end)];
      if (from < to && before !== label && before === (onlyOver ?? before)) {
        changes.push({ y, start: from, end: to, before, after: label });
        if (before !== IGNORE) this.areas[before] -= to - from;
        if (label !== IGNORE) this.areas[label] += to - from;
        extend(from, before);
        extend(to, label);
      }
      extend(last, before);
    });
    if (changes.length > 0) this.rows[y] = row;
    return changes;
  }

  /** Writes the label under each centre of the grid, plus `offset`, and leaves unpainted pixels as they are. */
  sample({ left, top, across, down, width, height }: Grid, into: Uint8Array, offset: number = 0): void {
    const column = (x: number): number => Math.min(width, Math.max(0, Math.ceil((x - left) / across - 0.5)));
    for (let y = 0; y < height; y++) {
      forEachRun(this.rows[Math.floor(top + (y + 0.5) * down)] ?? [], (start, end, label) => {
        if (label !== IGNORE) into.fill(label + offset, y * width + column(start), y * width + column(end));
      });
    }
  }
}
