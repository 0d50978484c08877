// How the aggregate is spread over the height.
import { range } from 'd3-array';
import { OUTSIDE } from './section.js';
import { forEachRun } from './shapes.js';
import type { GrainMap } from './watershed.js';

/** Pixels in each row of a section. */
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
  kinds: GrainKinds,
  sizeClassCount: number,
): RowAreas {
  const perRow = (): Float64Array => new Float64Array(map.height);
  const rows = {
    specimen: perRow(),
    aggregate: perRow(),
    coarse: perRow(),
    bySizeClass: range(sizeClassCount).map(perRow),
  };
  for (let y = 0; y < map.height; y++) {
    let inside = 0;
    for (let at = y * map.width; at < (y + 1) * map.width; at++) if (pixels[at] !== OUTSIDE) inside++;
    rows.specimen[y] = inside;
    forEachRun(map, y, (label, from, to) => {
      if (label === 0) return;
      rows.aggregate[y] += to - from;
      rows.bySizeClass[kinds.sizeClass[label]][y] += to - from;
      if (kinds.coarse[label]) rows.coarse[y] += to - from;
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
