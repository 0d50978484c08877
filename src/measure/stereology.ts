// A cut seldom passes through a grain's middle, so a section shows it smaller than it is. For spheres the
// loss is known, and can be undone class by class from the largest down (Saltykov's method, on areas).
import { cumsum, mean, range } from 'd3-array';

/** A cumulative size distribution, with shares from 0 to 1. */
export interface Curve {
  passing(size: number): number;
  sizeAt(share: number): number;
}

const CLASS_RATIO = 2 ** (1 / 10);
const SIZES_PER_CLASS = 16;

/** Of the area that cuts through a sphere of diameter 1 show, the share in circles smaller than `size`. */
function areaBelow(size: number): number {
  return size >= 1 ? 1 : 1 - Math.sqrt(1 - size * size) * (1 + (size * size) / 2);
}

/** Of the area that the spheres of one class show, the share that appears so many classes further down. */
const SHARE_SEEN = range(256).map((steps) =>
  mean(range(SIZES_PER_CLASS), (sample) => {
    const upperBound = CLASS_RATIO ** ((sample + 0.5) / SIZES_PER_CLASS - steps);
    return areaBelow(upperBound) - areaBelow(upperBound / CLASS_RATIO);
  })!,
);

/** The nearest rising sequence: wherever values fall, they are replaced by their mean. */
function levelled(values: Iterable<number>): number[] {
  const pools: { total: number; count: number }[] = [];
  for (const value of values) {
    let [total, count] = [value, 1];
    for (let last = pools.at(-1); last && last.total / last.count > total / count; last = pools.at(-1)) {
      total += last.total;
      count += last.count;
      pools.pop();
    }
    pools.push({ total, count });
  }
  return pools.flatMap(({ total, count }) => Array<number>(count).fill(total / count));
}

/** The grading by volume of the spheres whose section, with sizes from `smallest` to `largest`, has this curve. */
export function unfold(section: Curve, smallest: number, largest: number): Curve {
  const classCount = Math.floor(Math.log(largest / smallest) / Math.log(CLASS_RATIO)) + 2;
  const boundAt = (steps: number): number => largest / CLASS_RATIO ** steps;
  const volumes: number[] = [];
  for (let k = 0; k < classCount; k++) {
    const seen = section.passing(boundAt(k)) - section.passing(boundAt(k + 1));
    const fromLarger = volumes.reduce((area, volume, larger) => area + volume * SHARE_SEEN[k - larger], 0);
    volumes.push((seen - fromLarger) / SHARE_SEEN[0]);
  }

  // Chance leaves some volumes negative. Setting those to zero would add volume, so their sum is levelled instead.
  const retained = levelled(cumsum(volumes.slice(0, -1)));
  const passing = [1, ...retained.map((share) => Math.min(1, Math.max(0, 1 - share))), 0];
  return {
    passing(size) {
      const steps = Math.log(largest / size) / Math.log(CLASS_RATIO);
      if (steps <= 0 || steps >= classCount) return steps <= 0 ? 1 : 0;
      const k = Math.floor(steps);
      return passing[k] + (steps - k) * (passing[k + 1] - passing[k]);
    },
    sizeAt(share) {
      const k = passing.findIndex((value) => value < share) - 1;
      return boundAt(k + (passing[k] - share) / (passing[k] - passing[k + 1]));
    },
  };
}
