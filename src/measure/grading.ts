import { bisectLeft, bisectRight, quantile, range } from 'd3-array';
import { uniformInt } from 'pure-rand/distribution/uniformInt';
import { xoroshiro128plus } from 'pure-rand/generator/xoroshiro128plus';
import type { OnProgress } from './caller.js';
import { unfold, type Curve } from './stereology.js';

/** Openings in mm. */
export const SIEVE_SERIES = {
  en: [0.063, 0.125, 0.25, 0.5, 1, 2, 4, 8, 16, 31.5, 63],
  astm: [0.075, 0.15, 0.3, 0.6, 1.18, 2.36, 4.75, 9.5, 12.5, 19, 25, 37.5, 50, 63, 75],
};

/** A 95% bootstrap interval. */
export type Interval = [low: number, high: number];

export interface SieveRow {
  /** The opening in mm. */
  sieve: number;
  /** Percent of the aggregate that is no larger than the opening. */
  passing: number;
  /** Percent that stays on this sieve after passing the next larger one. */
  retained: number;
  /** Of `passing`. */
  interval: Interval;
}

/** Sizes are in mm. With no grains they are null, and `grading` is empty. */
export interface Grading {
  d10: number | null;
  d50: number | null;
  d90: number | null;
  intervals: Record<'d10' | 'd50' | 'd90', Interval> | null;
  /** From the finest sieve up. */
  grading: SieveRow[];
}

export interface SizedGrain {
  minFeret: number;
  area: number;
}

/** Lets a grain pass the sieve of exactly its size, whatever the rounding of pixels times pixel size. */
export const ROUNDING = 1e-9;

/** Draws grains with replacement: 1,000 samples, or as few as 200 of very many grains. */
function* resample(areas: Float64Array, onProgress?: OnProgress): Generator<Float64Array> {
  const samples = Math.max(200, Math.min(1000, Math.floor(1e7 / areas.length)));
  const random = xoroshiro128plus(1);
  random.jump();
  const drawn = new Float64Array(areas.length);
  for (let sample = 0; sample < samples; sample++) {
    drawn.fill(0);
    for (let draw = 0; draw < areas.length; draw++) {
      const grain = uniformInt(random, 0, areas.length - 1);
      drawn[grain] += areas[grain];
    }
    yield drawn;
    onProgress?.(sample / samples);
  }
}

function bySize(grains: readonly SizedGrain[]): { sizes: Float64Array; areas: Float64Array } {
  const sorted = grains.toSorted((one, other) => one.minFeret - other.minFeret);
  return {
    sizes: Float64Array.from(sorted, (grain) => grain.minFeret),
    areas: Float64Array.from(sorted, (grain) => grain.area),
  };
}

/** `sizes` rise; `areas` become their running sum. */
function curveOf(sizes: Float64Array, areas: Float64Array): Curve {
  for (let grain = 1; grain < areas.length; grain++) areas[grain] += areas[grain - 1];
  const total = areas[areas.length - 1];
  return {
    passing: (size) => (areas[bisectRight(sizes, size * (1 + ROUNDING)) - 1] ?? 0) / total,
    sizeAt: (share) => sizes[bisectLeft(areas, share * total * (1 - ROUNDING))],
  };
}

/** The D50 of `gradingOf`, without the cost of its intervals. */
export function medianSize(grains: readonly SizedGrain[]): number | null {
  const { sizes, areas } = bySize(grains);
  return grains.length > 0 ? curveOf(sizes, areas).sizeAt(0.5) : null;
}

/**
 * The grading by area, or if `corrected` that of the spheres that would give such a section, by volume.
 * A size's interval reaches at least `pixel` either way: on a grid, many grains have exactly one width.
 */
export function gradingOf(
  grains: readonly SizedGrain[],
  sieves: readonly number[],
  {
    corrected = false,
    pixel = 0,
    onProgress,
  }: { corrected?: boolean; pixel?: number; onProgress?: OnProgress } = {},
): Grading {
  if (grains.length === 0) return { d10: null, d50: null, d90: null, intervals: null, grading: [] };
  const { sizes, areas } = bySize(grains);
  const figuresOf = (weights: Float64Array): number[] => {
    const section = curveOf(sizes, weights);
    const curve = corrected ? unfold(section, sizes[0], sizes[sizes.length - 1]) : section;
    return [...sieves.map((sieve) => 100 * curve.passing(sieve)), ...[0.1, 0.5, 0.9].map(curve.sizeAt)];
  };

  const figures = figuresOf(areas.slice());
  const samples = Array.from(resample(areas, onProgress), figuresOf);
  const intervals = range(figures.length).map((figure): Interval => {
    const values = samples.map((sample) => sample[figure]);
    return [quantile(values, 0.025)!, quantile(values, 0.975)!];
  });
  const [d10, d50, d90] = figures.splice(sieves.length);
  const [of10, of50, of90] = intervals.splice(sieves.length).map(([low, high], k): Interval => {
    const size = [d10, d50, d90][k];
    return [Math.max(0, Math.min(low, size - pixel)), Math.max(high, size + pixel)];
  });
  const grading = sieves.map((sieve, k) => ({
    sieve,
    passing: figures[k],
    retained: (figures[k + 1] ?? 100) - figures[k],
    interval: intervals[k],
  }));
  return { d10, d50, d90, intervals: { d10: of10, d50: of50, d90: of90 }, grading };
}
