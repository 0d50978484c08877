// Lines that a user draws to part grains that came out merged.
import { largestPieces, piecesOf } from './pieces.js';
import type { Point } from './section.js';
import type { GrainMap } from './watershed.js';

/** The pixels under the lines. They follow each other side by side, so that nothing slips through a corner. */
function pixelsUnder(lines: readonly (readonly Point[])[], { width, height }: GrainMap): Set<number> {
  const pixels = new Set<number>();
  const add = (x: number, y: number): unknown =>
    x >= 0 && x < width && y >= 0 && y < height && pixels.add(y * width + x);
  for (const line of lines) {
    line.slice(1).forEach(([toX, toY], k) => {
      const [fromX, fromY] = line[k];
      const steps = Math.ceil(Math.hypot(toX - fromX, toY - fromY)) + 1;
      for (let step = 0, lastY = Math.floor(fromY); step <= steps; step++) {
        const x = Math.floor(fromX + ((toX - fromX) * step) / steps);
        add(x, lastY);
        add(x, (lastY = Math.floor(fromY + ((toY - fromY) * step) / steps)));
      }
    });
  }
  return pixels;
}

/** Parts each grain that a line crosses from side to side. Its largest part keeps the number, and no pixel is lost. */
export function cutGrains(map: GrainMap, lines: readonly (readonly Point[])[]): void {
  const { width, height, labels } = map;
  const crossed = new Map<number, number>();
  const lengths = new Map<number, number>();
  for (const at of pixelsUnder(lines, map)) {
    if (labels[at] === 0) continue;
    crossed.set(at, labels[at]);
    lengths.set(labels[at], (lengths.get(labels[at]) ?? 0) + 1);
    labels[at] = 0;
  }
  if (crossed.size === 0) return;

  const pieces = piecesOf({ width, height, data: labels }, (label) => lengths.has(label));
  const largest = largestPieces(pieces);
  const origins = new Map<number, number>();
  const numbers = pieces.values.map((label, piece) => {
    // A line along a border that is there already shaves off a sliver, which is no grain.
    if (piece === largest.get(label) || pieces.areas[piece] < 2 * lengths.get(label)!) return label;
    origins.set(++map.count, label);
    return map.count;
  });
  pieces.forEachRun((piece, start, end) => labels.fill(numbers[piece], start, end));

  const steps = [-1, -width, 1, width, -width - 1, -width + 1, width - 1, width + 1];
  for (const [at, label] of crossed) {
    const beside = steps.filter((step) => Math.abs(((at + step) % width) - (at % width)) <= 1);
    const neighbours = beside.map((step) => labels[at + step]);
    labels[at] = neighbours.find((other) => (origins.get(other) ?? other) === label) ?? label;
  }
}
