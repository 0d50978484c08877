// Which pixels make one grain: by learnt borders where a mask has them, else by its necks.
import { DEFAULT_SEEDING, partAtBorders, type Seeding } from './borders.js';
import { distanceMap, STEPS_PER_PIXEL } from './distance.js';
import { stretch, type OnProgress } from './progress.js';
import { AGGREGATE, MATRIX, UNPAINTED, type ClassMask, type Section } from './section.js';
import { DEFAULT_SETTINGS } from './settings.js';
import { watershed, type GrainMap } from './watershed.js';

export interface PartingOptions {
  neck?: number;
  seeding?: Partial<Seeding>;
  onProgress?: OnProgress;
}

/**
 * The deepest dip that the pixel grid alone can leave between two summits: a pixel along the level ridge of
 * a flake, and less on a slope, where a small grain may lean on a large one.
 */
function gridRoughness(lower: number, higher: number): number {
  return (higher - lower > STEPS_PER_PIXEL ? 0.7 : 1) * STEPS_PER_PIXEL;
}

/** Cuts the aggregate wherever it narrows to less than `neck` times the width of the smaller part. */
function partAtNecks(section: Section, neck: number, onProgress?: OnProgress): GrainMap {
  const allowedDip = (lower: number, higher: number): number =>
    Math.max((1 - neck) * lower, gridRoughness(lower, higher));
  const landscape = distanceMap(section, stretch(onProgress, 0, 0.35));
  return watershed(landscape, { allowedDip }, stretch(onProgress, 0.35, 1));
}

/** The grains of a section that was cut from `mask`. */
export function separateGrains(
  { width, depth }: ClassMask,
  section: Section,
  { neck = DEFAULT_SETTINGS.neck, seeding, onProgress }: PartingOptions,
): GrainMap {
  if (!depth || neck === 0) return partAtNecks(section, neck, onProgress);
  return partAtBorders(section, { depth, width }, { ...DEFAULT_SEEDING, ...seeding }, onProgress);
}

function numberClass(mask: ClassMask, measuredClass: number, options: PartingOptions): GrainMap {
  const { width, height, data } = mask;
  const pixels = new Uint8Array(data.length);
  for (let at = 0; at < data.length; at++) pixels[at] = data[at] === measuredClass ? AGGREGATE : MATRIX;
  const bounds = { left: 0, top: 0, width, height };
  return separateGrains(mask, { width, height, pixels, top: 'top', bounds, classAreas: [] }, options);
}

/** Numbers the grains in a mask's own frame: those of `measuredClass`, or else of every class but the first. */
export function numberGrains(
  mask: ClassMask,
  { measuredClass, ...options }: PartingOptions & { measuredClass?: number } = {},
): GrainMap {
  if (measuredClass !== undefined) return numberClass(mask, measuredClass, options);
  const present = new Uint8Array(UNPAINTED + 1);
  for (let at = 0; at < mask.data.length; at++) present[mask.data[at]] = 1;
  const map = numberClass(mask, 1, options);
  for (let further = 2; further < UNPAINTED; further++) {
    if (!present[further]) continue;
    const { labels, count } = numberClass(mask, further, options);
    for (let at = 0; at < labels.length; at++) if (labels[at] > 0) map.labels[at] = map.count + labels[at];
    map.count += count;
  }
  return map;
}
