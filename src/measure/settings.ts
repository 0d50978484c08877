import { z } from 'zod';
import { UserError } from '../errors.js';
import { SIEVE_SERIES } from './grading.js';

/** Lengths are in mm. */
export interface MeasureSettings {
  /** Grains are parted where they narrow to less than this share of the smaller one's width. 0 parts none. */
  neck: number;
  /** Smaller grains are left out of the grain list and the grading. */
  minSize: number;
  /** Leaves grains that the specimen's edge cuts out of the grain list and the grading. */
  excludeEdgeGrains: boolean;
  /** A series by name, or openings. */
  sieves: keyof typeof SIEVE_SERIES | number[];
  /** Adds the grading corrected for the effect of cutting. */
  stereology: boolean;
  /** The boundaries between the size classes of the height profile. */
  sizeClasses: number[];
  /** A grain is coarse when its largest dimension is at least this. */
  coarseSize: number;
  /** The largest deviation of a zone in a stable core, in percent. */
  maxDeviation: number;
  /** With fewer coarse grains the verdict is `cannot tell`. */
  minCoarseGrains: number;
}

export const DEFAULT_SETTINGS: Readonly<MeasureSettings> = {
  neck: 0.95,
  minSize: 0,
  excludeEdgeGrains: false,
  sieves: 'en',
  stereology: false,
  sizeClasses: [2, 4, 8, 16],
  coarseSize: 8,
  maxDeviation: 30,
  minCoarseGrains: 10,
};

const risingSizes = (most: number): z.ZodType<number[]> =>
  z
    .array(z.number().positive())
    .min(1)
    .max(most)
    .transform((sizes) => [...new Set(sizes)].sort((one, other) => one - other));

export const MOST_SIEVES = 200;
export const MOST_SIZE_CLASS_BOUNDS = 7;

const schema = z.object({
  neck: z.number().min(0).max(1),
  minSize: z.number().min(0),
  excludeEdgeGrains: z.boolean(),
  sieves: z.union([z.enum(['en', 'astm']), risingSizes(MOST_SIEVES)]),
  stereology: z.boolean(),
  sizeClasses: risingSizes(MOST_SIZE_CLASS_BOUNDS),
  coarseSize: z.number().positive(),
  maxDeviation: z.number().positive(),
  minCoarseGrains: z.int().min(3),
});

/** Fills in the defaults and checks the rest. Keys that are no settings are dropped. */
export function settle(given: Partial<MeasureSettings>): MeasureSettings {
  const stated = Object.entries(given).filter(([, value]) => value !== undefined);
  const { data, error } = schema.safeParse({ ...DEFAULT_SETTINGS, ...Object.fromEntries(stated) });
  if (data) return data;
  throw new UserError(`The setting ${String(error.issues[0].path[0])} is wrong. ${error.issues[0].message}.`);
}
