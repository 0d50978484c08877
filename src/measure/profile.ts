// How the aggregate is spread over the height.
import { range } from 'd3-array';
import { OUTSIDE } from './section.js';
import { forEachRun } from './shapes.js';
import type { Upright } from './upright.js';
import type { GrainMap } from './watershed.js';

/** Pixels at each depth of the specimen. */
export interface RowAreas {
  specimen: Float64Array;
  aggregate: Float64Array;
  coarse: Float64Array;
  bySizeClass: Float64Array[];
}

/** What each grain is, by its label. */
export interface GrainKinds {
  coarse: Uint8Array;
  sizeClass: Uint8Array;
}

/** A horizontal band of the specimen. Shares are in percent of its area, and null where it has none. */
export interface Band {
  /** Depths in mm. */
  from: number;
  to: number;
  aggregateShare: number | null;
  coarseShare: number | null;
  /** In mm². */
  coarseArea: number;
  /** From the finest class up. */
  sizeClassShares: (number | null)[];
}

export function rowAreas(
  map: GrainMap,
  pixels: Uint8Array,
  upright: Upright,
  kinds: GrainKinds,
  sizeClassCount: number,
): RowAreas {
  const perRow = (): Float64Array => new Float64Array(upright.height);
  const rows = {
    specimen: perRow(),
    aggregate: perRow(),
    coarse: perRow(),
    bySizeClass: range(sizeClassCount).map(perRow),
  };
  const slope = Math.sin((upright.tilt * Math.PI) / 180);
  for (let y = 0; y < map.height; y++) {
    const [, firstDepth] = upright.place(0.5, y + 0.5);
    const add = (areas: Float64Array, from: number, to: number): void => {
      if (slope === 0) return void (areas[y] += to - from);
      for (let x = from; x < to; x++) {
        areas[Math.max(0, Math.min(upright.height - 1, Math.floor(firstDepth + x * slope)))]++;
      }
    };
    forEachRun({ width: map.width, labels: pixels }, y, (kind, from, to) => {
      if (kind !== OUTSIDE) add(rows.specimen, from, to);
    });
    forEachRun(map, y, (label, from, to) => {
      if (label === 0) return;
      add(rows.aggregate, from, to);
      add(rows.bySizeClass[kinds.sizeClass[label]], from, to);
      if (kinds.coarse[label]) add(rows.coarse, from, to);
    });
  }
  return rows;
}

/** `count` bands of equal height, from the top down. A row on a boundary is shared in proportion. */
export function bandsOf(rows: RowAreas, count: number, mmPerPx: number): Band[] {
  const height = rows.specimen.length;
  return range(count).map((band) => {
    const [from, to] = [(band * height) / count, ((band + 1) * height) / count];
    const areaOf = (areas: Float64Array): number => {
      let area = 0;
      for (let y = Math.floor(from); y < to; y++)
        area += areas[y] * (Math.min(to, y + 1) - Math.max(from, y));
      return area;
    };
    const specimen = areaOf(rows.specimen);
    const shareOf = (areas: Float64Array): number | null =>
      specimen > 0 ? (100 * areaOf(areas)) / specimen : null;
    return {
      from: from * mmPerPx,
      to: to * mmPerPx,
      aggregateShare: shareOf(rows.aggregate),
      coarseShare: shareOf(rows.coarse),
      coarseArea: areaOf(rows.coarse) * mmPerPx ** 2,
      sizeClassShares: rows.bySizeClass.map(shareOf),
    };
  });
}

/** Bands about 10 mm thick, from 12 to 60 of them, with the zones' boundaries among theirs. */
export function heightProfile(rows: RowAreas, mmPerPx: number): Band[] {
  const perZone = Math.round((rows.specimen.length * mmPerPx) / 30);
  return bandsOf(rows, 3 * Math.min(20, Math.max(4, perZone)), mmPerPx);
}
