// Sets of pixels, as maps of 0 and 1.
import { polygonHull } from 'd3-polygon';
import { fillPolygon, type Point } from '../polygon.js';
import type { Size } from '../types.js';

export interface Region extends Size {
  data: Uint8Array;
}

export interface Box extends Size {
  left: number;
  top: number;
}

/** Spreads from `seeds` into the pixels that `enter` accepts, marks them in `reached`, and lists them. */
export function flood(
  reached: Region,
  seeds: Iterable<number>,
  enter: (at: number, from: number) => boolean,
): number[] {
  const { width, data } = reached;
  const queue = [...seeds];
  for (const at of queue) data[at] = 1;
  const visit = (at: number, from: number): void => {
    if (data[at] !== 0 || !enter(at, from)) return;
    data[at] = 1;
    queue.push(at);
  };
  for (const at of queue) {
    if (at % width > 0) visit(at - 1, at);
    if (at % width < width - 1) visit(at + 1, at);
    if (at >= width) visit(at - width, at);
    if (at + width < data.length) visit(at + width, at);
  }
  return queue;
}

export function emptyRegion({ width, height }: Size): Region {
  return { width, height, data: new Uint8Array(width * height) };
}

export function inverse(region: Region): Region {
  return { ...region, data: region.data.map((value) => 1 - value) };
}

/** The mean of the square around each pixel. Beyond the edges, the outermost pixels repeat. */
export function boxMean(values: ArrayLike<number>, { width, height }: Size, radius: number): Float32Array {
  const along = (
    from: ArrayLike<number>,
    lines: number,
    apart: number,
    length: number,
    step: number,
  ): Float32Array => {
    const means = new Float32Array(from.length);
    for (let line = 0, first = 0; line < lines; line++, first += apart) {
      let sum = 0;
      for (let k = -radius; k <= radius; k++)
        sum += from[first + step * Math.min(Math.max(k, 0), length - 1)];
      for (let k = 0; k < length; k++) {
        means[first + step * k] = sum / (2 * radius + 1);
        sum +=
          from[first + step * Math.min(k + radius + 1, length - 1)] -
          from[first + step * Math.max(k - radius, 0)];
      }
    }
    return means;
  };
  return along(along(values, height, width, width, 1), width, 1, height, width);
}

/** With all pixels that lie within `radius` of it, along both axes. */
export function grown(region: Region, radius: number): Region {
  const means = boxMean(region.data, region, radius);
  const halfAPixel = 0.5 / (2 * radius + 1) ** 2;
  return { ...region, data: region.data.map((_, at) => Number(means[at] > halfAPixel)) };
}

export function shrunk(region: Region, radius: number): Region {
  return inverse(grown(inverse(region), radius));
}

/** The pixels of each connected piece, the largest first. */
export function piecesOf(region: Region): number[][] {
  const seen = emptyRegion(region);
  const pieces: number[][] = [];
  for (let at = 0; at < seen.data.length; at++) {
    if (region.data[at] && !seen.data[at]) pieces.push(flood(seen, [at], (next) => region.data[next] === 1));
  }
  return pieces.sort((a, b) => b.length - a.length);
}

/** The convex hull of these pixels' squares, counterclockwise on the screen. */
export function hullOf(pixels: readonly number[], { width, height }: Size): Point[] {
  const [lefts, rights] = [new Int32Array(height).fill(width), new Int32Array(height)];
  for (const at of pixels) {
    const [x, y] = [at % width, Math.floor(at / width)];
    lefts[y] = Math.min(lefts[y], x);
    rights[y] = Math.max(rights[y], x + 1);
  }
  const corners = [...lefts].flatMap((left, y): Point[] =>
    left < width
      ? [
          [left, y],
          [left, y + 1],
          [rights[y], y],
          [rights[y], y + 1],
        ]
      : [],
  );
  return polygonHull(corners) ?? [];
}

export function regionInside(polygon: readonly Point[], size: Size): Region {
  const region = emptyRegion(size);
  fillPolygon(polygon, size, (start, end) => region.data.fill(1, start, end));
  return region;
}

/** The least rectangle around the pixels that are not 0, if there are any. */
export function boundsOf({ width, height, data }: Region): Box | undefined {
  let [left, right, top, bottom] = [width, 0, height, 0];
  for (let y = 0, row = 0; y < height; y++, row += width) {
    let [first, end] = [0, width];
    while (first < width && data[row + first] === 0) first++;
    if (first === width) continue;
    while (end > right && data[row + end - 1] === 0) end--;
    [left, right, top, bottom] = [Math.min(left, first), Math.max(right, end), Math.min(top, y), y + 1];
  }
  return left < right ? { left, top, width: right - left, height: bottom - top } : undefined;
}
