import { cumsum, mean, sum } from 'd3-array';
import { ROUNDING } from './grading.js';
import { bandsOf, type Band, type RowAreas } from './profile.js';
import type { MeasureSettings } from './settings.js';

export const ZONE_NAMES = ['top', 'middle', 'bottom'] as const;

/** Under `cannot tell`, the figures that rest on coarse grains are null or empty. */
export interface Stability {
  verdict: 'stable' | 'segregated' | 'cannot tell';
  stable: boolean | null;
  /** One sentence on how the verdict came about. */
  reason: string;
  coarseGrainCount: number;
  /** Three of equal height, from the top down. */
  zones: Band[];
  /** Of each zone's coarse share from the zones' mean, in percent of that mean. */
  zoneDeviations: number[];
  /** 200 |top - bottom| / (top + bottom) of the zones' coarse shares. */
  segregationIndex: number | null;
  /** The thickness of the mortar layer on top, in mm. */
  sedimentationLimit: number | null;
  /** How far the aggregate's centre of mass lies below the specimen's, in mm. */
  centreOfMassOffset: number | null;
  /** The same for the coarse grains alone. */
  coarseCentreOfMassOffset: number | null;
}

/**
 * Going down, finds the first three coarse grains that follow each other at least half as closely as
 * is usual in this core, and takes the top of the middle one. Stray grains above are passed over.
 * Such three exist among any three or more. Gaps count by area, since a round specimen is narrow at its top.
 */
function sedimentationLimit(coarseTops: readonly number[], widths: Float64Array): number {
  const tops = coarseTops.toSorted((one, other) => one - other);
  const areaAbove = cumsum([0, ...widths]);
  const places = tops.map((top) => areaAbove[Math.min(widths.length, Math.floor(top))]);
  const usualGap = areaAbove[widths.length] / tops.length;
  return tops[places.findIndex((place, k) => places[k + 2] - place <= 4 * usualGap) + 1];
}

function meanDepth(areas: Float64Array): number {
  return sum(areas, (area, y) => area * y) / sum(areas);
}

/** What is left of `figures` when there is a `reason` to give no verdict. */
export function withoutVerdict(
  figures: Pick<Stability, 'coarseGrainCount' | 'zones' | 'centreOfMassOffset'>,
  reason: string,
): Stability {
  return {
    verdict: 'cannot tell',
    stable: null,
    reason,
    coarseGrainCount: figures.coarseGrainCount,
    zones: figures.zones,
    zoneDeviations: [],
    segregationIndex: null,
    sedimentationLimit: null,
    centreOfMassOffset: figures.centreOfMassOffset,
    coarseCentreOfMassOffset: null,
  };
}

/** `coarseTops` holds the depth in pixels at which each coarse grain begins. */
export function stabilityOf(
  rows: RowAreas,
  coarseTops: readonly number[],
  mmPerPx: number,
  settings: MeasureSettings,
): Stability {
  const { coarseSize, maxDeviation, minCoarseGrains } = settings;
  const offsetOf = (areas: Float64Array): number | null =>
    sum(areas) > 0 ? (meanDepth(areas) - meanDepth(rows.specimen)) * mmPerPx : null;
  const zones = bandsOf(rows, ZONE_NAMES.length, mmPerPx);
  const count = coarseTops.length;
  const cannotTell = (reason: string): Stability =>
    withoutVerdict({ coarseGrainCount: count, zones, centreOfMassOffset: offsetOf(rows.aggregate) }, reason);
  if (count < minCoarseGrains) {
    return cannotTell(
      `Too few coarse grains: the section shows ${count || 'none'} of ${coarseSize} mm or more, and a verdict needs ${minCoarseGrains}.`,
    );
  }
  const shares = zones.map((zone) => zone.coarseShare).filter((share) => share !== null);
  if (shares.length < zones.length) return cannotTell('The middle zone holds none of the specimen.');

  const meanShare = mean(shares)!;
  const zoneDeviations = shares.map((share) => 100 * (share / meanShare - 1));
  const largest = Math.max(...zoneDeviations.map(Math.abs));
  const worst = zoneDeviations.findIndex((deviation) => Math.abs(deviation) === largest);
  const stable = largest <= maxDeviation + ROUNDING;
  const finding =
    `${ZONE_NAMES[worst]} zone holds ${largest.toFixed(1)}% ${zoneDeviations[worst] < 0 ? 'less' : 'more'} ` +
    `coarse aggregate than the zones' mean`;
  const [top, , bottom] = shares;
  return {
    verdict: stable ? 'stable' : 'segregated',
    stable,
    reason: stable
      ? `No zone's coarse aggregate deviates from the zones' mean by more than ${maxDeviation}%; the largest deviation is ${largest.toFixed(1)}%.`
      : `The ${finding}; the limit is ${maxDeviation}%.`,
    coarseGrainCount: count,
    zones,
    zoneDeviations,
    segregationIndex: top + bottom > 0 ? (200 * Math.abs(top - bottom)) / (top + bottom) : null,
    sedimentationLimit: sedimentationLimit(coarseTops, rows.specimen) * mmPerPx,
    centreOfMassOffset: offsetOf(rows.aggregate),
    coarseCentreOfMassOffset: offsetOf(rows.coarse),
  };
}
