// The outlines of numbered grains along the edges of their pixels, so that filling them gives the same pixels.
import { sort } from 'd3-array';
import { polygonArea, polygonContains } from 'd3-polygon';
import type { Point } from '../polygon.js';
import type { Size } from '../types.js';

export interface NumberedPixels extends Size {
  /** One grain number a pixel; 0 is no grain. */
  data: Int32Array | Uint32Array;
}

export interface TracedGrain {
  number: number;
  /** The index of its first pixel. */
  first: number;
  area: number;
  /** For each connected part its outer ring, then its holes. No ring touches itself. */
  parts: Point[][][];
}

// By heading (east, south, west, north): the step, and the pixel ahead on the right, as seen from a corner.
const [STEP_X, STEP_Y] = [
  [1, 0, -1, 0],
  [0, 1, 0, -1],
];
const [RIGHT_X, RIGHT_Y] = [
  [0, -1, -1, 0],
  [0, 0, -1, -1],
];
const EAST = 0;

/** Walks from the top left corner of a pixel with its grain on the right, and marks the top edges that it passes. */
function walk({ width, height, data }: NumberedPixels, start: number, passed: Uint8Array): Point[][] {
  const [startX, startY] = [start % width, Math.floor(start / width)];
  let [x, y, heading] = [startX, startY, EAST];
  const isGrainRightOf = (towards: number): boolean => {
    const [column, row] = [x + RIGHT_X[towards], y + RIGHT_Y[towards]];
    return (
      column >= 0 && column < width && row >= 0 && row < height && data[row * width + column] === data[start]
    );
  };
  const rings: Point[][] = [];
  const corners: Point[] = [];
  // Where two pixels meet at a corner only, the walk may come by twice. What lies between is a ring of its own.
  const pinches = new Map<number, number>();
  do {
    if (heading === EAST) passed[y * width + x] = 1;
    x += STEP_X[heading];
    y += STEP_Y[heading];
    const leftwards = (heading + 3) % 4;
    const [right, left] = [isGrainRightOf(heading), isGrainRightOf(leftwards)];
    if (right && !left) continue;
    heading = right ? leftwards : (heading + 1) % 4;
    if (left && !right) {
      const place = y * (width + 1) + x;
      const earlier = pinches.get(place);
      if (earlier === undefined) pinches.set(place, corners.length);
      else rings.push(corners.splice(earlier));
    }
    corners.push([x, y]);
  } while (x !== startX || y !== startY || heading !== EAST);
  return [...rings, corners];
}

/** Gives each hole to the smallest outer ring around it. */
function nest(rings: Point[][]): Point[][][] {
  const outer = rings.filter((ring) => polygonArea(ring) < 0);
  const parts = sort(outer, (ring) => -polygonArea(ring)).map((ring) => [ring]);
  for (const hole of rings.filter((ring) => polygonArea(ring) > 0)) {
    const [[x0, y0], [x1, y1]] = hole;
    const onEdge: Point = [x0 + Math.sign(x1 - x0) / 2, y0 + Math.sign(y1 - y0) / 2];
    parts.find((part) => part === parts.at(-1) || polygonContains(part[0], onEdge))!.push(hole);
  }
  return parts.reverse();
}

/** In the order of their numbers. */
export function traceGrains(grains: NumberedPixels): TracedGrain[] {
  const { width, data } = grains;
  const passed = new Uint8Array(data.length);
  const found = new Map<number, { first: number; rings: Point[][] }>();
  for (let at = 0; at < data.length; at++) {
    if (data[at] <= 0 || (at >= width && data[at - width] === data[at]) || passed[at]) continue;
    if (!found.has(data[at])) found.set(data[at], { first: at, rings: [] });
    for (const ring of walk(grains, at, passed)) found.get(data[at])!.rings.push(ring);
  }
  return sort(found, ([number]) => number).map(([number, { first, rings }]) => ({
    number,
    first,
    area: rings.reduce((area, ring) => area - polygonArea(ring), 0),
    parts: nest(rings),
  }));
}
