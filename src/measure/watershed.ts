// Tells touching grains apart. A landscape, such as the distance to the matrix, has a hill for each grain and a pass
// wherever two touch. Each pixel climbs to its summit; then hills with only a shallow dip between them join.
// Nothing is flooded or queued, so time and memory are linear however far one clump of grains reaches.
import { UserError } from '../errors.js';
import { stretch, type OnProgress } from './caller.js';

const MOST_HILLS = 10_000_000;

/** For each pixel of a section the number of its grain, from 1 to `count`, or 0. */
export interface GrainMap {
  width: number;
  height: number;
  labels: Int32Array;
  count: number;
  /** By number: 1 for a piece of the aggregate in which the net sees no grain. */
  doubtful?: Uint8Array;
}

/** Above 0 on the grains. A border of zeros surrounds the section, so that every pixel has eight neighbours. */
export interface Landscape {
  stride: number;
  rows: number;
  heights: Uint16Array;
}

/** Heights and areas by number, from 1. */
export interface Peaks {
  summits: number[];
  areas: number[];
}

interface Hills extends Peaks {
  /** The number of the hill that each pixel lies on. */
  hills: Int32Array;
}

/** The steepest way up, or `at` itself on a summit. Level ground is crossed towards the higher index. */
function uphill(heights: Uint16Array, at: number, offsets: Int32Array, weights: Int32Array): number {
  let best = at;
  let steepest = 0;
  for (let k = 0; k < 8; k++) {
    const slope = (heights[at + offsets[k]] - heights[at]) * weights[k] + (offsets[k] > 0 ? 1 : 0);
    if (slope > steepest) {
      steepest = slope;
      best = at + offsets[k];
    }
  }
  return best;
}

/** Numbers the summits from 1, and gives each pixel the number of the one it climbs to. */
function climbHills({ stride, rows, heights }: Landscape, onProgress: OnProgress): Hills {
  const offsets = Int32Array.of(1, stride, -1, -stride, stride + 1, stride - 1, 1 - stride, -1 - stride);
  // A diagonal step is longer by 99 / 70.
  const weights = Int32Array.of(99, 99, 99, 99, 70, 70, 70, 70);
  const hills = new Int32Array(heights.length);
  const summits = [0];
  const areas = [0];
  const path: number[] = [];
  for (let y = 1; y < rows - 1; y++) {
    for (let start = y * stride; start < (y + 1) * stride; start++) {
      if (heights[start] === 0) continue;
      let at = start;
      let length = 0;
      while (hills[at] === 0) {
        path[length++] = at;
        const next = uphill(heights, at, offsets, weights);
        if (next === at) hills[at] = summits.push(heights[at]) - 1;
        at = next;
      }
      areas[hills[at]] = (areas[hills[at]] ?? 0) + length;
      while (length > 0) hills[path[--length]] = hills[at];
    }
    if (summits.length > MOST_HILLS) {
      throw new UserError(
        'The mask has over ten million specks, so it is noise rather than grains. Check the mask or the model.',
      );
    }
    onProgress(y / rows);
  }
  return { hills, summits, areas };
}

/** Pairs of neighbouring hills, each with the height of the pass between them. */
class Passes {
  /** Three numbers a pass: the lower hill number, the higher, the height. */
  private entries = new Int32Array(3 * 1024);
  private count = 0;
  /** Where a pair was last stored, by hash. A collision stores a pair twice, which does no harm. */
  private readonly recent = new Int32Array(1 << 16);

  add(one: number, other: number, height: number): void {
    const [first, second] = [Math.min(one, other), Math.max(one, other)];
    const slot = (Math.imul(first, 40503) + second) & 0xffff;
    let at = this.recent[slot];
    if (this.entries[at] !== first || this.entries[at + 1] !== second) {
      at = this.recent[slot] = 3 * this.count++;
      if (at === this.entries.length) {
        const full = this.entries;
        this.entries = new Int32Array(2 * at);
        this.entries.set(full);
      }
      this.entries[at] = first;
      this.entries[at + 1] = second;
    }
    this.entries[at + 2] = Math.max(this.entries[at + 2], height);
  }

  forEachFromHighest(visit: (one: number, other: number, height: number) => void): void {
    const { entries, count } = this;
    // With the height above the index in one number, a plain numeric sort orders the passes.
    const keys = new Float64Array(count).map((_, pass) => entries[3 * pass + 2] * count + pass);
    for (const key of keys.sort().reverse()) {
      const at = 3 * (key % count);
      visit(entries[at], entries[at + 1], entries[at + 2]);
    }
  }
}

function findPasses({ stride, rows, heights }: Landscape, hills: Int32Array, onProgress: OnProgress): Passes {
  const passes = new Passes();
  const ahead = Int32Array.of(1, stride - 1, stride, stride + 1);
  for (let y = 1; y < rows - 1; y++) {
    for (let at = y * stride; at < (y + 1) * stride; at++) {
      const hill = hills[at];
      if (hill === 0) continue;
      for (let k = 0; k < 4; k++) {
        const next = at + ahead[k];
        if (hills[next] === hill || hills[next] === 0) continue;
        passes.add(hill, hills[next], Math.min(heights[at], heights[next]));
      }
    }
    onProgress(y / rows);
  }
  return passes;
}

/** When two hills are one grain. */
export interface Joining {
  /** The deepest dip below the lower of two summits that does not part them. */
  allowedDip(lower: number, higher: number): number;
  /** A grain of fewer pixels joins the neighbour across its highest pass. */
  leastArea?: number;
}

/** The grain number of each hill. Joined hills go on under the higher summit. */
function joinHills(
  { summits, areas }: Hills,
  passes: Passes,
  { allowedDip, leastArea = 0 }: Joining,
): { grainOf: Int32Array; peaks: Peaks } {
  const parents = new Int32Array(summits.length).map((_, hill) => hill);
  const rootOf = (hill: number): number => {
    while (parents[hill] !== hill) hill = parents[hill] = parents[parents[hill]];
    return hill;
  };
  const joinWhere = (joins: (lower: number, higher: number, height: number) => boolean): void =>
    passes.forEachFromHighest((one, other, height) => {
      const [first, second] = [rootOf(one), rootOf(other)];
      const [lower, higher] = summits[first] < summits[second] ? [first, second] : [second, first];
      if (lower === higher || !joins(lower, higher, height)) return;
      parents[lower] = higher;
      areas[higher] += areas[lower];
    });
  joinWhere(
    (lower, higher, height) => summits[lower] - height <= allowedDip(summits[lower], summits[higher]),
  );
  if (leastArea > 0) joinWhere((lower, higher) => Math.min(areas[lower], areas[higher]) < leastArea);
  const grainOf = new Int32Array(summits.length);
  const roots = [0];
  for (let hill = 1; hill < summits.length; hill++) {
    grainOf[hill] = grainOf[rootOf(hill)] ||= roots.push(rootOf(hill)) - 1;
  }
  const peaks = { summits: roots.map((hill) => summits[hill]), areas: roots.map((hill) => areas[hill]) };
  return { grainOf, peaks };
}

/** One grain for each hill of the landscape that `joining` leaves apart from the others. */
export function watershed(
  landscape: Landscape,
  joining: Joining,
  onProgress?: OnProgress,
): GrainMap & { peaks: Peaks } {
  const { stride, rows } = landscape;
  const [width, height] = [stride - 2, rows - 2];
  const climbed = climbHills(landscape, stretch(onProgress, 0, 0.6));
  const { hills } = climbed;
  const passes = findPasses(landscape, hills, stretch(onProgress, 0.6, 0.9));
  const { grainOf, peaks } = joinHills(climbed, passes, joining);
  // Dropping the border moves every pixel to a lower index, so the labels can take the hills' memory.
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) hills[y * width + x] = grainOf[hills[(y + 1) * stride + x + 1]];
  }
  return { width, height, labels: hills.subarray(0, width * height), count: peaks.areas.length - 1, peaks };
}
