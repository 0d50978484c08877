import { bisectRight, sum } from 'd3-array';
import { UserError } from '../errors.js';
import { gradingOf, ROUNDING, SIEVE_SERIES, type Grading } from './grading.js';
import { separateGrains } from './grains.js';
import { heightProfile, rowAreas, type Band, type GrainKinds } from './profile.js';
import { stretch, type OnProgress } from './progress.js';
import { pixelSize, type Scale } from './scale.js';
import {
  cutSection,
  toMask,
  type ClassMask,
  type Edge,
  type Framing,
  type Rectangle,
  type Section,
} from './section.js';
import { settle, type MeasureSettings } from './settings.js';
import { shapesOf, type Shape } from './shapes.js';
import { stabilityOf, type Stability } from './stability.js';
import type { GrainMap } from './watershed.js';

const MOST_GRAINS = 1_000_000;

export interface MeasureOptions extends Scale, Framing, Partial<MeasureSettings> {
  onProgress?: OnProgress;
}

/** Lengths are in mm, with the specimen's top up. */
export interface Grain {
  id: number;
  /** Its centre, from the specimen's left edge and from its top. */
  x: number;
  depth: number;
  /** Its centre in pixels of the mask as given. */
  column: number;
  row: number;
  area: number;
  equivalentDiameter: number;
  /** The grain's size. */
  minFeret: number;
  maxFeret: number;
  /** maxFeret / minFeret. */
  elongation: number;
  /** Of its long axis: degrees anticlockwise from the horizontal, from 0 to below 180. */
  orientation: number;
  edgeCut: boolean;
  coarse: boolean;
}

/** Grains of one kind, and their area in percent of all aggregate. */
export interface Tally {
  count: number;
  areaShare: number;
}

/** Lengths are in mm. docs/measuring.md defines every figure. */
export interface Measurement extends Grading {
  /** After the filters. */
  grainCount: number;
  /** Of the specimen's area, from 0 to 1, before the filters. */
  aggregateFraction: number;
  /** With the setting `stereology`. */
  corrected: Grading | null;
  /** What the filters took out. A small grain at the edge counts as small. */
  removed: { small: Tally; edgeCut: Tally };
  stability: Stability;
  profile: Band[];
  /** Of the specimen's area by class number, from 0 to 1. */
  classFractions: number[];
  scale: { mmPerPx: number; source: string };
  specimen: { width: number; height: number; area: number; top: Edge; bounds: Rectangle };
  settings: MeasureSettings;
  grains: Grain[];
}

/** Where everything lies, for drawing. `kept` is 1 for each label that passed the filters. */
export interface Layout {
  section: Section;
  map: GrainMap;
  kinds: GrainKinds;
  kept: Uint8Array;
}

function toGrain(shape: Shape, coarse: boolean, section: Section, mmPerPx: number): Grain {
  const [column, row] = toMask(section, shape.x - 0.5, shape.y - 0.5);
  return {
    id: shape.label,
    x: shape.x * mmPerPx,
    depth: shape.y * mmPerPx,
    column,
    row,
    area: shape.area * mmPerPx ** 2,
    equivalentDiameter: 2 * Math.sqrt(shape.area / Math.PI) * mmPerPx,
    minFeret: shape.minFeret * mmPerPx,
    maxFeret: shape.maxFeret * mmPerPx,
    elongation: shape.maxFeret / shape.minFeret,
    orientation: shape.orientation,
    edgeCut: shape.edgeCut,
    coarse,
  };
}

export function measureWithLayout(
  mask: ClassMask,
  options: MeasureOptions,
): { measurement: Measurement; layout: Layout } {
  const { onProgress, measuredClass = 1 } = options;
  const settings = settle(options);
  const section = cutSection(mask, options);
  const scale = pixelSize(options, section);
  const { mmPerPx } = scale;
  const map = separateGrains(mask, section, {
    neck: settings.neck,
    onProgress: stretch(onProgress, 0, 0.55),
  });
  const specimenArea = sum(section.classAreas);
  const aggregateArea = section.classAreas[measuredClass] ?? 0;

  const perLabel = (): Uint8Array => new Uint8Array(map.count + 1);
  const layout = { section, map, kinds: { coarse: perLabel(), sizeClass: perLabel() }, kept: perLabel() };
  const removed = { small: { count: 0, areaShare: 0 }, edgeCut: { count: 0, areaShare: 0 } };
  const grains: Grain[] = [];
  const coarseTops: number[] = [];
  const reach = (pixels: number): number => pixels * mmPerPx * (1 + ROUNDING);
  for (const shape of shapesOf(map, section.pixels, stretch(onProgress, 0.55, 0.85))) {
    const coarse = reach(shape.maxFeret) >= settings.coarseSize;
    if (coarse) coarseTops.push(shape.top);
    layout.kinds.coarse[shape.label] = Number(coarse);
    layout.kinds.sizeClass[shape.label] = bisectRight(settings.sizeClasses, reach(shape.minFeret));

    const small = reach(shape.minFeret) < settings.minSize;
    if (small || (shape.edgeCut && settings.excludeEdgeGrains)) {
      const tally = small ? removed.small : removed.edgeCut;
      tally.count++;
      tally.areaShare += (100 * shape.area) / aggregateArea;
      continue;
    }
    layout.kept[shape.label] = 1;
    if (grains.push(toGrain(shape, coarse, section, mmPerPx)) > MOST_GRAINS) {
      throw new UserError('The mask has over a million grains. Leave out the specks with --min-size.');
    }
  }
  grains.sort((one, other) => one.id - other.id);

  const rows = rowAreas(map, section.pixels, layout.kinds, settings.sizeClasses.length + 1);
  const sieves = typeof settings.sieves === 'string' ? SIEVE_SERIES[settings.sieves] : settings.sieves;
  const measurement = {
    grainCount: grains.length,
    aggregateFraction: aggregateArea / specimenArea,
    ...gradingOf(grains, sieves, { onProgress: stretch(onProgress, 0.88, 0.99) }),
    corrected: settings.stereology ? gradingOf(grains, sieves, { corrected: true }) : null,
    removed,
    stability: stabilityOf(rows, coarseTops, mmPerPx, settings),
    profile: heightProfile(rows, mmPerPx),
    classFractions: section.classAreas.map((area) => area / specimenArea),
    scale,
    specimen: {
      width: section.width * mmPerPx,
      height: section.height * mmPerPx,
      area: specimenArea * mmPerPx ** 2,
      top: section.top,
      bounds: section.bounds,
    },
    settings,
    grains,
  };
  onProgress?.(1);
  return { measurement, layout };
}

/** The grains, grading and stability of the section that a mask shows. The options must state the scale. */
export function measureMask(mask: ClassMask, options: MeasureOptions): Measurement {
  return measureWithLayout(mask, options).measurement;
}
