import { bisectRight, min, sum } from 'd3-array';
import { warnOfUnknownOptions, type KnownOptions } from '../unknown-options.js';
import { gradingOf, ROUNDING, SIEVE_SERIES, type Grading } from './grading.js';
import {
  partingMethod,
  separateGrains,
  touchingGrains,
  type PartingMethod,
  type PartingOptions,
} from './grains.js';
import { heightProfile, rowAreas, type Band, type GrainKinds } from './profile.js';
import { OptionError, stretch, type OnProgress } from './caller.js';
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
import { uprightOf, type Upright } from './upright.js';
import type { GrainMap } from './watershed.js';

const MOST_GRAINS = 1_000_000;

export interface MeasureOptions
  extends Scale, Framing, Partial<MeasureSettings>, Pick<PartingOptions, 'cuts'> {
  onProgress?: OnProgress;
}

/** The options that measuring a mask and measuring files share. */
export const SHARED_OPTIONS: KnownOptions<Omit<MeasureOptions, 'measuredClass' | 'cuts'>> = {
  mmPerPx: true,
  dpi: true,
  widthMm: true,
  heightMm: true,
  top: true,
  crop: true,
  specimen: true,
  neck: true,
  minSize: true,
  excludeEdgeGrains: true,
  sieves: true,
  stereology: true,
  sizeClasses: true,
  coarseSize: true,
  maxDeviation: true,
  minCoarseGrains: true,
  onProgress: true,
};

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
  /** What the filters took out. A grain counts under the first of these that it is. */
  removed: { doubtful: Tally; small: Tally; edgeCut: Tally };
  /** How grains were told apart, and the percent of the aggregate's area in grains that touch another. */
  parting: { method: PartingMethod; touchingShare: number };
  stability: Stability;
  profile: Band[];
  /** Of the specimen's area by class number, from 0 to 1. */
  classFractions: number[];
  scale: { mmPerPx: number; source: string };
  specimen: {
    width: number;
    height: number;
    area: number;
    top: Edge;
    bounds: Rectangle;
    /** Degrees by which it lies turned anticlockwise. Depths and widths follow its own sides. */
    tilt: number;
    round: boolean;
  };
  settings: MeasureSettings;
  grains: Grain[];
}

/** Where everything lies, for drawing. `kept` is 1 for each label that passed the filters. */
export interface Layout {
  section: Section;
  upright: Upright;
  map: GrainMap;
  kinds: GrainKinds;
  kept: Uint8Array;
}

function toGrain(shape: Shape, coarse: boolean, { section, upright }: Layout, mmPerPx: number): Grain {
  const [column, row] = toMask(section, shape.x - 0.5, shape.y - 0.5);
  const [x, depth] = upright.place(shape.x, shape.y);
  return {
    id: shape.label,
    x: x * mmPerPx,
    depth: depth * mmPerPx,
    column,
    row,
    area: shape.area * mmPerPx ** 2,
    equivalentDiameter: 2 * Math.sqrt(shape.area / Math.PI) * mmPerPx,
    minFeret: shape.minFeret * mmPerPx,
    maxFeret: shape.maxFeret * mmPerPx,
    elongation: shape.maxFeret / shape.minFeret,
    orientation: (shape.orientation - upright.tilt + 180) % 180,
    edgeCut: shape.edgeCut,
    coarse,
  };
}

/** The pixel size that `measureMask` will find for a mask of this size, before there is one. */
export function pixelSizeBefore(
  { width, height }: Pick<ClassMask, 'width' | 'height'>,
  options: Scale & Framing,
): number {
  const needsSize = options.widthMm !== undefined || options.heightMm !== undefined;
  const blank = (): Section => cutSection({ width, height, data: new Uint8Array(width * height) }, options);
  return pixelSize(options, needsSize ? uprightOf(blank()) : { width, height }).mmPerPx;
}

export function measureWithLayout(
  mask: ClassMask,
  options: MeasureOptions,
): { measurement: Measurement; layout: Layout } {
  const { onProgress, measuredClass = 1 } = options;
  const settings = settle(options);
  const section = cutSection(mask, options);
  const upright = uprightOf(section);
  const scale = pixelSize(options, upright);
  const { mmPerPx } = scale;
  const map = separateGrains(mask, section, {
    neck: settings.neck,
    cuts: options.cuts,
    onProgress: stretch(onProgress, 0, 0.55),
  });
  const specimenArea = sum(section.classAreas);
  const aggregateArea = section.classAreas[measuredClass] ?? 0;

  const perLabel = (): Uint8Array => new Uint8Array(map.count + 1);
  const layout = {
    section,
    upright,
    map,
    kinds: { coarse: perLabel(), sizeClass: perLabel() },
    kept: perLabel(),
  };
  const removed = {
    doubtful: { count: 0, areaShare: 0 },
    small: { count: 0, areaShare: 0 },
    edgeCut: { count: 0, areaShare: 0 },
  };
  const grains: Grain[] = [];
  const coarseTops: number[] = [];
  const touching = touchingGrains(map);
  let touchingArea = 0;
  const reach = (pixels: number): number => pixels * mmPerPx * (1 + ROUNDING);
  for (const shape of shapesOf(map, section.pixels, stretch(onProgress, 0.55, 0.85))) {
    const coarse = reach(shape.maxFeret) >= settings.coarseSize;
    if (coarse)
      coarseTops.push(
        Math.max(
          0,
          min(shape.hull, ([x, y]) => upright.place(x, y)[1])!,
        ),
      );
    if (touching[shape.label]) touchingArea += shape.area;
    layout.kinds.coarse[shape.label] = Number(coarse);
    layout.kinds.sizeClass[shape.label] = bisectRight(settings.sizeClasses, reach(shape.minFeret));

    const small = reach(shape.minFeret) < settings.minSize;
    const doubtful = map.doubtful?.[shape.label];
    if (doubtful || small || (shape.edgeCut && settings.excludeEdgeGrains)) {
      const tally = doubtful ? removed.doubtful : small ? removed.small : removed.edgeCut;
      tally.count++;
      tally.areaShare += (100 * shape.area) / aggregateArea;
      continue;
    }
    layout.kept[shape.label] = 1;
    if (grains.push(toGrain(shape, coarse, layout, mmPerPx)) > MOST_GRAINS) {
      throw new OptionError(
        (nameOf) => `The mask has over a million grains. Leave out the specks with ${nameOf('minSize')}.`,
      );
    }
  }
  grains.sort((one, other) => one.id - other.id);

  const rows = rowAreas(map, section.pixels, upright, layout.kinds, settings.sizeClasses.length + 1);
  const sieves = typeof settings.sieves === 'string' ? SIEVE_SERIES[settings.sieves] : settings.sieves;
  const measurement = {
    grainCount: grains.length,
    aggregateFraction: aggregateArea / specimenArea,
    ...gradingOf(grains, sieves, { pixel: mmPerPx, onProgress: stretch(onProgress, 0.88, 0.99) }),
    corrected: settings.stereology ? gradingOf(grains, sieves, { pixel: mmPerPx, corrected: true }) : null,
    removed,
    parting: {
      method: partingMethod(mask, settings.neck),
      touchingShare: (100 * touchingArea) / (aggregateArea || 1),
    },
    stability: stabilityOf(rows, coarseTops, mmPerPx, settings),
    profile: heightProfile(rows, mmPerPx),
    classFractions: section.classAreas.map((area) => area / specimenArea),
    scale,
    specimen: {
      width: upright.width * mmPerPx,
      height: upright.height * mmPerPx,
      area: specimenArea * mmPerPx ** 2,
      top: section.top,
      bounds: section.bounds,
      tilt: upright.tilt,
      round: upright.isRound,
    },
    settings,
    grains,
  };
  onProgress?.(1);
  return { measurement, layout };
}

/** The grains, grading and stability of the section that a mask shows. The options must state the scale. */
export function measureMask(mask: ClassMask, options: MeasureOptions): Measurement {
  warnOfUnknownOptions('measureMask', options, { ...SHARED_OPTIONS, measuredClass: true, cuts: true });
  return measureWithLayout(mask, options).measurement;
}
