// Connected pieces of a map, found from its runs of equal pixels, so that they cost no memory for each pixel.

export interface Pieces {
  count: number;
  /** By piece, from 0: the value of its pixels, their number, and its bounding box up to the first pixel beyond. */
  values: Int32Array;
  areas: Int32Array;
  lefts: Int32Array;
  tops: Int32Array;
  rights: Int32Array;
  bottoms: Int32Array;
  /** Visits each run as indices from `start` up to `end`. */
  forEachRun(visit: (piece: number, start: number, end: number) => void): void;
}

interface Raster {
  width: number;
  height: number;
  data: ArrayLike<number>;
}

function scanRuns(
  { width, height, data }: Raster,
  wanted: (value: number) => boolean,
  visit: (start: number, end: number) => void,
): void {
  for (let rowEnd = width; rowEnd <= width * height; rowEnd += width) {
    for (let start = rowEnd - width, end = start; start < rowEnd; start = end) {
      const value = data[start];
      while (end < rowEnd && data[end] === value) end++;
      if (wanted(value)) visit(start, end);
    }
  }
}

/** The pieces of one value each, among the `wanted` values. Corners connect. */
export function piecesOf(raster: Raster, wanted: (value: number) => boolean): Pieces {
  const { width, data } = raster;
  let runs = 0;
  scanRuns(raster, wanted, () => runs++);
  const [starts, ends, owners] = [0, 1, 2].map(() => new Int32Array(runs));
  const rootOf = (run: number): number => {
    while (owners[run] !== run) run = owners[run] = owners[owners[run]];
    return run;
  };
  let [run, above] = [0, 0];
  scanRuns(raster, wanted, (start, end) => {
    starts[run] = start;
    ends[run] = end;
    owners[run] = run;
    const rowStart = start - (start % width);
    const from = Math.max(rowStart, start - 1) - width;
    const to = Math.min(rowStart + width, end + 1) - width;
    while (ends[above] <= from) above++;
    for (let other = above; starts[other] < to; other++) {
      if (data[starts[other]] !== data[start]) continue;
      const [one, two] = [rootOf(other), rootOf(run)];
      owners[Math.max(one, two)] = Math.min(one, two);
    }
    run++;
  });

  // A run's owner comes before it, and so already holds the number of their piece.
  let count = 0;
  for (run = 0; run < runs; run++) owners[run] = owners[run] === run ? count++ : owners[owners[run]];
  const forEachRun: Pieces['forEachRun'] = (visit) => {
    for (let run = 0; run < runs; run++) visit(owners[run], starts[run], ends[run]);
  };
  const [values, areas, lefts, tops, rights, bottoms] = Array.from(
    { length: 6 },
    () => new Int32Array(count),
  );
  forEachRun((piece, start, end) => {
    const [x, y] = [start % width, Math.floor(start / width)];
    if (areas[piece] === 0) [values[piece], lefts[piece], tops[piece]] = [data[start], x, y];
    areas[piece] += end - start;
    lefts[piece] = Math.min(lefts[piece], x);
    rights[piece] = Math.max(rights[piece], x + end - start);
    bottoms[piece] = y + 1;
  });
  return { count, values, areas, lefts, tops, rights, bottoms, forEachRun };
}

/** For each value, its largest piece. */
export function largestPieces({ values, areas }: Pieces): Map<number, number> {
  const largest = new Map<number, number>();
  values.forEach((value, piece) => {
    if (areas[piece] > (areas[largest.get(value) ?? -1] ?? 0)) largest.set(value, piece);
  });
  return largest;
}
