// Where tiles lie. Rows and columns are planned alike, each along its own axis.
import type { RgbImage, Size } from '../data/types.js';
import { ceilDivide, roundUp } from '../engine/tensor.js';
import type { Net } from '../model/net.js';

/** A tile along one axis: the net sees `length` pixels from `start`, and those in [from, to) are kept. */
export interface Span {
  readonly start: number;
  readonly length: number;
  readonly from: number;
  readonly to: number;
}

export interface Tile {
  readonly rows: Span;
  readonly columns: Span;
}

export function tileSize({ rows, columns }: Tile): Size {
  return { width: columns.length, height: rows.length };
}

type Geometry = Pick<Net, 'grid' | 'context'>;

/** The kernels are fastest where every level's width is a multiple of four. */
const CELLS_PER_RUN = 4;

/** What a tile discards at an inner edge. The extra pixel is the neighbour that interpolation reads. */
export function marginOf({ grid, context }: Geometry): number {
  return roundUp(context + 1, grid);
}

/** The shortest tile that keeps anything between its margins. */
export function leastTile(net: Geometry): number {
  return 2 * marginOf(net) + net.grid;
}

/**
 * Covers `pixels` with the fewest spans of one length, at most `longest`. They begin on the pooling grid,
 * and the last is shifted inward, so that every layer meets the image's border where a single pass does.
 */
export function planSpans(pixels: number, longest: number, net: Geometry): Span[] {
  const padded = roundUp(pixels, net.grid);
  if (padded <= longest) return [{ start: 0, length: padded, from: 0, to: pixels }];

  const overlap = 2 * marginOf(net);
  const run = CELLS_PER_RUN * net.grid;
  const inRuns = longest - (longest % run);
  const limit = inRuns >= 2 * overlap ? inRuns : longest - (longest % net.grid);
  const count = ceilDivide(padded - overlap, limit - overlap);
  const length = Math.min(limit, roundUp((padded - overlap) / count + overlap, run));
  const stride = length - overlap;

  const spans: Span[] = [];
  for (let from = 0; from < pixels; from = spans.at(-1)!.to) {
    const start = Math.min(spans.length * stride, padded - length);
    const to = start + length === padded ? pixels : start + length - overlap / 2;
    spans.push({ start, length, from, to });
  }
  return spans;
}

/** A tile's pixels as `unpackImages` takes them. Beyond the image, its last row and column repeat. */
export function cutTile({ width, height, data }: RgbImage, { rows, columns }: Tile, into: Uint32Array): void {
  const inside = Math.min(columns.length, width - columns.start);
  for (let y = 0; y < rows.length; y++) {
    const row = y * columns.length;
    let at = 3 * (Math.min(rows.start + y, height - 1) * width + columns.start);
    for (let x = 0; x < inside; x++, at += 3) {
      into[row + x] = data[at] | (data[at + 1] << 8) | (data[at + 2] << 16);
    }
    into.fill(into[row + inside - 1], row + inside, row + columns.length);
  }
}
