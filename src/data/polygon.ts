import type { Size } from './types.js';

export type Point = [x: number, y: number];
/** A closed line. Pixel (0, 0) is the square from (0, 0) to (1, 1). */
export type Ring = readonly Point[];
/** Pixel indices in pairs, each from a start up to an end within one row. A pair may be empty. */
export type Spans = Uint32Array;

const pixelAfter = (place: number, limit: number): number =>
  Math.min(limit, Math.max(0, Math.ceil(place - 0.5)));

function forEachEdge(rings: readonly Ring[], visit: (from: Point, to: Point) => void): void {
  for (const ring of rings) ring.forEach((from, index) => visit(from, ring[(index + 1) % ring.length]));
}

/** How often the rings cross the middle of a row, which is what filling them costs. */
export function countCrossings(rings: readonly Ring[], { height }: Size): number {
  let count = 0;
  forEachEdge(
    rings,
    ([, y0], [, y1]) => (count += Math.abs(pixelAfter(y1, height) - pixelAfter(y0, height))),
  );
  return count;
}

/** The pixels whose centres lie inside, by the even-odd rule. */
export function spansInside(rings: readonly Ring[], size: Size): Spans {
  const { width, height } = size;
  const crossings = new Uint32Array(countCrossings(rings, size));
  let count = 0;
  forEachEdge(rings, ([x0, y0], [x1, y1]) => {
    const endRow = pixelAfter(Math.max(y0, y1), height);
    for (let row = pixelAfter(Math.min(y0, y1), height); row < endRow; row++) {
      crossings[count++] = row * width + pixelAfter(x0 + ((row + 0.5 - y0) / (y1 - y0)) * (x1 - x0), width);
    }
  });
  return crossings.sort();
}

export function forEachSpan(spans: Spans, visit: (start: number, end: number) => void): void {
  for (let at = 0; at < spans.length; at += 2) if (spans[at] < spans[at + 1]) visit(spans[at], spans[at + 1]);
}

export function pixelsIn(spans: Spans): number {
  let pixels = 0;
  forEachSpan(spans, (start, end) => (pixels += end - start));
  return pixels;
}

export function fillPolygon(corners: Ring, size: Size, visit: (start: number, end: number) => void): void {
  forEachSpan(spansInside([corners], size), visit);
}

export function boundsOf(rings: readonly Ring[]): Record<'left' | 'top' | 'right' | 'bottom', number> {
  let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
  forEachEdge(rings, ([x, y]) => {
    [left, right] = [Math.min(left, x), Math.max(right, x)];
    [top, bottom] = [Math.min(top, y), Math.max(bottom, y)];
  });
  return { left, top, right, bottom };
}

export function rectangle([x0, y0]: Point, [x1, y1]: Point): Ring {
  return [
    [x0, y0],
    [x1, y0],
    [x1, y1],
    [x0, y1],
  ];
}

export function ellipse([x, y]: Point, across: number, down: number, corners = 180): Ring {
  return Array.from({ length: corners }, (_, k) => {
    const angle = (2 * Math.PI * k) / corners;
    return [x + across * Math.cos(angle), y + down * Math.sin(angle)];
  });
}
