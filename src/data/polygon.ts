import type { Size } from './types.js';

export type Point = [x: number, y: number];

/** Visits the runs of pixels whose centres lie inside (even-odd rule), as indices from `start` up to `end`. */
export function fillPolygon(
  corners: readonly Point[],
  { width, height }: Size,
  visit: (start: number, end: number) => void,
): void {
  const pixelAfter = (place: number, limit: number): number =>
    Math.min(limit, Math.max(0, Math.ceil(place - 0.5)));
  const crossingsByRow = new Map<number, number[]>();
  corners.forEach(([x0, y0], index) => {
    const [x1, y1] = corners[(index + 1) % corners.length];
    const endRow = pixelAfter(Math.max(y0, y1), height);
    for (let row = pixelAfter(Math.min(y0, y1), height); row < endRow; row++) {
      const column = pixelAfter(x0 + ((row + 0.5 - y0) / (y1 - y0)) * (x1 - x0), width);
      const crossings = crossingsByRow.get(row);
      if (crossings) crossings.push(column);
      else crossingsByRow.set(row, [column]);
    }
  });
  for (const [row, crossings] of crossingsByRow) {
    crossings.sort((a, b) => a - b);
    for (let k = 0; k + 1 < crossings.length; k += 2) {
      if (crossings[k] < crossings[k + 1]) visit(row * width + crossings[k], row * width + crossings[k + 1]);
    }
  }
}
