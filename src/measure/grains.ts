// Which pixels make one grain: as a mask numbers them, else by its learnt borders, else by its necks.
import { partAtBorders } from './borders.js';
import type { OnProgress } from './caller.js';
import { cutGrains } from './cuts.js';
import { partAtNecks } from './necks.js';
import { largestPieces, piecesOf } from './pieces.js';
import {
  AGGREGATE,
  fromMask,
  MATRIX,
  stridesOf,
  UNPAINTED,
  type ClassMask,
  type Point,
  type Section,
} from './section.js';
import { DEFAULT_SETTINGS } from './settings.js';
import type { GrainMap } from './watershed.js';

export interface PartingOptions {
  neck?: number;
  /** Lines that part each grain that they cross from side to side. */
  cuts?: readonly (readonly Point[])[];
  onProgress?: OnProgress;
}

export type PartingMethod = 'numbers' | 'borders' | 'necks' | 'none';

export function partingMethod({ grains, depth }: ClassMask, neck: number): PartingMethod {
  return grains ? 'numbers' : neck === 0 ? 'none' : depth ? 'borders' : 'necks';
}

/**
 * Keeps a mask's own numbers. A grain may show in several pieces, but one that lies further from the largest
 * than that is long is another grain under a number used twice. Such get new numbers, like pieces without any.
 */
function keepNumbers(section: Section, numbers: ArrayLike<number>, maskWidth: number): GrainMap {
  const { width, height, pixels } = section;
  const { first, across, down } = stridesOf(section, maskWidth);
  const labels = new Int32Array(width * height);
  let count = 0;
  for (let at = 0; at < numbers.length; at++) count = Math.max(count, numbers[at]);
  for (let y = 0; y < height; y++) {
    for (let at = y * width, from = first + y * down; at < (y + 1) * width; at++, from += across) {
      if (pixels[at] === AGGREGATE) labels[at] = numbers[from] || -1;
    }
  }
  const pieces = piecesOf({ width, height, data: labels }, (label) => label !== 0);
  const { lefts, tops, rights, bottoms } = pieces;
  const largest = largestPieces(pieces);
  const kept = pieces.values.map((label, piece) => {
    const main = largest.get(label)!;
    const gap = Math.max(
      lefts[piece] - rights[main],
      lefts[main] - rights[piece],
      tops[piece] - bottoms[main],
      tops[main] - bottoms[piece],
    );
    const length = Math.max(rights[main] - lefts[main], bottoms[main] - tops[main]);
    return label > 0 && gap <= length ? label : ++count;
  });
  pieces.forEachRun((piece, start, end) => labels.fill(kept[piece], start, end));
  return { width, height, labels, count };
}

/** The grains of a section that was cut from `mask`. */
export function separateGrains(mask: ClassMask, section: Section, options: PartingOptions): GrainMap {
  const { width, depth, depthScale = 1, grains } = mask;
  const { neck = DEFAULT_SETTINGS.neck, cuts = [], onProgress } = options;
  const map = grains
    ? keepNumbers(section, grains.data, width)
    : depth && neck > 0
      ? partAtBorders(section, { width, depth, depthScale }, onProgress)
      : partAtNecks(section, neck, onProgress);
  cutGrains(
    map,
    cuts.map((line) => line.map((point) => fromMask(section, point))),
  );
  return map;
}

/** Marks with 1 each grain that shares a side of a pixel with another. */
export function touchingGrains({ width, labels, count }: GrainMap): Uint8Array {
  const touching = new Uint8Array(count + 1);
  for (let rowStart = 0; rowStart < labels.length; rowStart += width) {
    for (let at = rowStart; at < rowStart + width; at++) {
      const label = labels[at];
      if (label === 0) continue;
      const left = at > rowStart ? labels[at - 1] : 0;
      const above = rowStart > 0 ? labels[at - width] : 0;
      if (left !== 0 && left !== label) touching[label] = touching[left] = 1;
      if (above !== 0 && above !== label) touching[label] = touching[above] = 1;
    }
  }
  return touching;
}

/** The numbers of the `kept` grains, turned and placed as in the mask that the section was cut from. */
export function inMaskFrame(
  { section, map, kept }: { section: Section; map: GrainMap; kept: Uint8Array },
  { width, height }: Pick<ClassMask, 'width' | 'height'>,
): { width: number; height: number; data: Int32Array } {
  const { first, across, down } = stridesOf(section, width);
  const data = new Int32Array(width * height);
  for (let y = 0; y < map.height; y++) {
    for (let at = y * map.width, to = first + y * down; at < (y + 1) * map.width; at++, to += across) {
      if (kept[map.labels[at]]) data[to] = map.labels[at];
    }
  }
  return { width, height, data };
}

function numberClass(mask: ClassMask, measuredClass: number, options: PartingOptions): GrainMap {
  const { width, height, data } = mask;
  const pixels = new Uint8Array(data.length);
  for (let at = 0; at < data.length; at++) pixels[at] = data[at] === measuredClass ? AGGREGATE : MATRIX;
  const bounds = { left: 0, top: 0, width, height };
  const section: Section = { width, height, pixels, top: 'top', bounds, classAreas: [] };
  const { labels, count, doubtful } = separateGrains(mask, section, options);
  if (!doubtful) return { width, height, labels, count };
  let kept = 0;
  const numbers = new Int32Array(count + 1).map((_, label) => (label === 0 || doubtful[label] ? 0 : ++kept));
  for (let at = 0; at < labels.length; at++) labels[at] = numbers[labels[at]];
  return { width, height, labels, count: kept };
}

/**
 * Numbers the grains in a mask's own frame: those of `measuredClass`, or else of every class but the first.
 * Doubtful pieces get no number.
 */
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
