// How the scans are prepared for the net, chosen as `train` does, so that the user is never asked.
import { extent, median } from 'd3-array';
import { areaOf } from '../../data/dataset.js';
import { IGNORE } from '../../data/types.js';
import type { Model } from '../../model/model.js';
import { chooseNormalise, chooseScale } from '../../train/preparation.js';
import { forEachRun } from '../painting.js';
import type { Scan } from '../scan.js';

/** Who paints finer than this many of the net's pixels means grains that it cannot see. */
const FINEST_STROKE = 2;
/** A net that has learnt something keeps its scale unless another is better by this factor. */
const INERTIA = 1.8;
/** Pixel sizes further apart than this are magnifications. */
const WIDEST_SPREAD = 8;
const MOST_PIXELS = 8e6;

export type Preparation = Pick<Model, 'scale' | 'normalise' | 'mmPerPx'>;

const widths = new WeakMap<Scan, { revision: number; width?: number }>();

function strokeWidthOf(scan: Scan): number | undefined {
  if (widths.get(scan)?.revision !== scan.revision) {
    const lengths: number[] = [];
    for (const row of scan.strokes.rows) {
      forEachRun(row, (start, end, label) => label !== IGNORE && lengths.push(end - start));
    }
    widths.set(scan, { revision: scan.revision, width: median(lengths) });
  }
  return widths.get(scan)!.width;
}

/** The pixel size of the scans to which the scale applies. */
function usualPixelSize(scans: readonly Scan[]): number | undefined {
  const [finest = 0, coarsest = 0] = extent(scans, ({ mmPerPx }) => mmPerPx);
  return coarsest > WIDEST_SPREAD * finest ? undefined : median(scans, ({ mmPerPx }) => mmPerPx);
}

/** `learnt` is the preparation of a net that has learnt something already. */
export function prepare(scans: readonly Scan[], learnt?: Preparation): Preparation {
  const mmPerPx = usualPixelSize(scans);
  const strokeWidth = median(
    scans.filter(({ strokes }) => !strokes.isBlank),
    strokeWidthOf,
  );
  const usual = chooseScale(scans, { mmPerPx }).value;
  const finest = Math.min(1, Math.sqrt(MOST_PIXELS / median(scans, areaOf)!));
  const tooFine = Math.log2(FINEST_STROKE / (usual * (strokeWidth ?? Infinity)));
  const wanted = Math.min(finest, usual * 2 ** Math.max(0, Math.round(tooFine)));
  const keeps = learnt && Math.max(wanted / learnt.scale, learnt.scale / wanted) < INERTIA;
  const scale = keeps ? learnt.scale : wanted;
  const colours = scans.flatMap(({ survey }) => survey?.colours ?? []);
  const normalise = learnt?.normalise ?? chooseNormalise(colours).value;
  return { scale, normalise, mmPerPx: mmPerPx && mmPerPx / scale };
}

/** As `analyse` will resize it with a model of this preparation. */
export function scaleFor(scan: Scan, { scale, mmPerPx }: Preparation): number {
  const matching = mmPerPx && scan.mmPerPx ? scan.mmPerPx / mmPerPx : scale;
  return Math.min(matching, Math.sqrt((2 * MOST_PIXELS) / areaOf(scan)));
}
