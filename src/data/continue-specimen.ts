// Hides a lid from the net, which would take the specimen's edge for a grain's.
import type { RgbImage, Size } from './types.js';

/** Without the pixels that touch the lid, which shines into them. A mask too thin for that stays as it is. */
function withoutRim(mask: Uint8Array, { width, height }: Size): Uint8Array {
  const core = new Uint8Array(mask);
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0; x < width; x++, at++) {
      if (mask[at] !== 0) continue;
      if (x > 0) core[at - 1] = 0;
      if (x < width - 1) core[at + 1] = 0;
      if (y > 0) core[at - width] = 0;
      if (y < height - 1) core[at + width] = 0;
    }
  }
  return core.some((value) => value !== 0) ? core : mask;
}

/** Row by row from the top, the nearest row in each column that is inside, or an infinite one. */
function* nearestRows(inside: Uint8Array, { width, height }: Size): Generator<Float64Array> {
  const [above, below, nearest] = [-Infinity, -1, 0].map((row) => new Float64Array(width).fill(row));
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      if (below[x] < y) {
        let row = y;
        while (row < height && inside[row * width + x] === 0) row++;
        below[x] = row < height ? row : Infinity;
      }
      if (below[x] === y) above[x] = y;
      nearest[x] = y - above[x] < below[x] - y ? above[x] : below[x];
    }
    yield nearest;
  }
}

/** For each pixel of row `y`, the column whose pixel in `rows` is nearest: the lower envelope of parabolas. */
function nearestColumns(rows: Float64Array, y: number): Int32Array {
  const lift = (x: number): number => x * x + (rows[x] - y) ** 2;
  const columns: number[] = [];
  const starts: number[] = [];
  for (let x = 0; x < rows.length; x++) {
    if (!Number.isFinite(rows[x])) continue;
    let start = 0;
    for (; columns.length > 0; columns.pop(), starts.pop()) {
      const last = columns[columns.length - 1];
      start = Math.max(0, Math.ceil((lift(x) - lift(last)) / (2 * (x - last))));
      if (start > starts[starts.length - 1]) break;
    }
    columns.push(x);
    starts.push(start);
  }
  const nearest = new Int32Array(rows.length);
  columns.forEach((column, k) => nearest.fill(column, starts[k], starts[k + 1]));
  return nearest;
}

/** A copy in which the specimen, where `mask` is not 0, is mirrored at its outline over all the rest. */
export function continueSpecimen(image: RgbImage, mask: Uint8Array): RgbImage {
  const { width, height } = image;
  const data = new Uint8Array(image.data);
  const inside = withoutRim(mask, image);
  let y = 0;
  for (const rows of nearestRows(inside, image)) {
    const columns = nearestColumns(rows, y);
    for (let x = 0, at = y * width; x < width; x++, at++) {
      const [edgeX, edgeY] = [columns[x], rows[columns[x]]];
      if (inside[at] !== 0 || !Number.isFinite(edgeY)) continue;
      const mirrorX = Math.min(Math.max(2 * edgeX - x, 0), width - 1);
      const mirror = Math.min(Math.max(2 * edgeY - y, 0), height - 1) * width + mirrorX;
      // A mirror image may fall beyond the specimen's far side.
      const from = inside[mirror] === 0 ? edgeY * width + edgeX : mirror;
      for (let channel = 0; channel < 3; channel++) data[3 * at + channel] = data[3 * from + channel];
    }
    y++;
  }
  return { width, height, data };
}
