import { polygonHull } from 'd3-polygon';
import type { OnProgress } from './caller.js';
import { OUTSIDE, type Point } from './section.js';
import type { GrainMap } from './watershed.js';

/** A grain in pixels. Pixel (x, y) is the square from (x, y) to (x + 1, y + 1). */
export interface Shape {
  label: number;
  area: number;
  x: number;
  y: number;
  /** Around its pixels' corners. */
  hull: Point[];
  minFeret: number;
  maxFeret: number;
  /** Of its long axis: degrees anticlockwise from the horizontal, from 0 to below 180. */
  orientation: number;
  edgeCut: boolean;
}

/** The least and greatest width between parallel jaws. At the least, one jaw lies along a side of the hull. */
function feretDiameters(hull: Point[]): { minFeret: number; maxFeret: number } {
  let minFeret = Infinity;
  let maxSquared = 0;
  hull.forEach(([x, y], index) => {
    const next = hull[(index + 1) % hull.length];
    const [alongX, alongY] = [next[0] - x, next[1] - y];
    let farthest = 0;
    for (const corner of hull) {
      const toX = corner[0] - x;
      const toY = corner[1] - y;
      farthest = Math.max(farthest, Math.abs(alongX * toY - alongY * toX));
      maxSquared = Math.max(maxSquared, toX * toX + toY * toY);
    }
    minFeret = Math.min(minFeret, farthest / Math.hypot(alongX, alongY));
  });
  return { minFeret, maxFeret: Math.sqrt(maxSquared) };
}

/** Gathers a grain from its runs of pixels. Moments count from its first pixel, which keeps them exact. */
class ShapeBuilder {
  edgeCut = false;
  private area = 0;
  private readonly sums = { x: 0, y: 0, xx: 0, xy: 0, yy: 0 };
  /** The left end and right end of each of its rows. */
  private readonly ends: { y: number; from: number; to: number }[] = [];

  constructor(
    private readonly label: number,
    private readonly originX: number,
    private readonly originY: number,
  ) {}

  addRun(y: number, from: number, to: number): void {
    const length = to - from;
    const across = (from + to) / 2 - this.originX;
    const down = y + 0.5 - this.originY;
    this.area += length;
    this.sums.x += length * across;
    this.sums.y += length * down;
    this.sums.xx += length * (across * across + (length * length) / 12);
    this.sums.xy += length * across * down;
    this.sums.yy += length * (down * down + 1 / 12);
    const last = this.ends.at(-1);
    if (last?.y === y) last.to = to;
    else this.ends.push({ y, from, to });
  }

  finish(): Shape {
    const { label, area, sums, edgeCut } = this;
    const [x, y] = [sums.x / area, sums.y / area];
    const [xx, xy, yy] = [sums.xx / area - x * x, sums.xy / area - x * y, sums.yy / area - y * y];
    const hasLongAxis = Math.hypot(2 * xy, xx - yy) > 1e-9 * (xx + yy);
    const degrees = hasLongAxis ? (Math.atan2(-2 * xy, xx - yy) * 90) / Math.PI : 0;
    const corners: Point[] = [];
    for (const { y, from, to } of this.ends) corners.push([from, y], [from, y + 1], [to, y], [to, y + 1]);
    const hull = polygonHull(corners)!;
    const { minFeret, maxFeret } = feretDiameters(hull);
    const orientation = (degrees + 180) % 180;
    return {
      label,
      area,
      x: x + this.originX,
      y: y + this.originY,
      hull,
      minFeret,
      maxFeret,
      orientation,
      edgeCut,
    };
  }
}

/**
 * The shape of every grain in the map. `pixels` tells where the specimen ends. A grain is handed over once
 * the rows have passed it, so only those that one row crosses are held.
 */
export function* shapesOf(map: GrainMap, pixels: Uint8Array, onProgress?: OnProgress): Generator<Shape> {
  const { width, height, labels } = map;
  const lastRows = new Int32Array(map.count + 1);
  for (let y = 0; y < height; y++) {
    for (let at = y * width; at < (y + 1) * width; at++) lastRows[labels[at]] = y;
  }
  const bordersOutside = (y: number, from: number, to: number): boolean => {
    if (y === 0 || y === height - 1 || from === 0 || to === width) return true;
    for (let at = y * width + from; at < y * width + to; at++) {
      if (pixels[at - width] === OUTSIDE || pixels[at + width] === OUTSIDE) return true;
    }
    return pixels[y * width + from - 1] === OUTSIDE || pixels[y * width + to] === OUTSIDE;
  };

  const open = new Map<number, ShapeBuilder>();
  for (let y = 0; y < height; y++) {
    forEachRun(map, y, (label, from, to) => {
      if (label === 0) return;
      if (!open.has(label)) open.set(label, new ShapeBuilder(label, from, y));
      const builder = open.get(label)!;
      builder.addRun(y, from, to);
      builder.edgeCut ||= bordersOutside(y, from, to);
    });
    for (const [label, builder] of open) {
      if (lastRows[label] !== y) continue;
      open.delete(label);
      yield builder.finish();
    }
    onProgress?.(y / height);
  }
}

/** Visits each stretch of one label in row `y`; `to` is the first column after it. */
export function forEachRun(
  { width, labels }: { width: number; labels: Int32Array | Uint8Array },
  y: number,
  visit: (label: number, from: number, to: number) => void,
): void {
  const row = labels.subarray(y * width, (y + 1) * width);
  for (let from = 0, to = 0; from < width; from = to) {
    const label = row[from];
    while (to < width && row[to] === label) to++;
    visit(label, from, to);
  }
}
