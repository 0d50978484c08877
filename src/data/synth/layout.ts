// Where the grains of a synthetic section lie: drawn from a grading curve and placed from large to small.
import { range } from 'd3-array';
import { polygonArea, polygonHull } from 'd3-polygon';
import { fillPolygon, type Point } from '../polygon.js';
import { Random } from '../random.js';
import type { Size } from '../types.js';

const PLACING_TRIES = 150;
/** Successive multiples of this, modulo 1, cover 0 to 1 evenly however many are taken. */
const GOLDEN_STEP = (Math.sqrt(5) - 1) / 2;
/** At full sinking, the largest grains leave this share of the height free. */
const DEEPEST_MORTAR_LAYER = 0.45;

export interface Mix extends Size {
  seed: number;
  mmPerPx: number;
  /** The range of grain sizes, in mm. */
  minSize: number;
  maxSize: number;
  /** The area of grains below a size grows with this power of the size; 0.5 is Fuller's curve. */
  exponent: number;
  aggregateShare: number;
  /** From 0, evenly mixed, to 1, with no coarse grain in the upper part. */
  sinking: number;
  /** The least distance between grains, in mm. At 0 they may touch, below 0 they press into each other. */
  gap: number;
}

export interface Grain {
  /** Its centre and its visible area, in pixels. */
  x: number;
  y: number;
  area: number;
  /** The diameter in mm of a circle as large as the whole grain. */
  size: number;
}

/** A crushed or a water-worn outline around the origin, with the area of a circle of this diameter. */
function drawOutline(diameter: number, random: Random): Point[] {
  const angular = random.chance(0.5);
  const count = angular ? 5 + random.below(4) : 28;
  const waves = [2, 3, 4].map((order) => ({
    order,
    height: random.between(0, 0.3 / order ** 1.3),
    phase: random.between(0, 7),
  }));
  const stretch = random.between(1, 1.7);
  const turn = random.between(0, Math.PI);
  const corners = range(count).map((k): Point => {
    const angle = (2 * Math.PI * (k + (angular ? random.between(-0.35, 0.35) : 0))) / count;
    const radius = angular
      ? random.between(0.8, 1.2)
      : waves.reduce(
          (total, { order, height, phase }) => total + height * Math.cos(order * angle + phase),
          1,
        );
    const [x, y] = [stretch * radius * Math.cos(angle), radius * Math.sin(angle)];
    return [x * Math.cos(turn) - y * Math.sin(turn), x * Math.sin(turn) + y * Math.cos(turn)];
  });
  const outline = angular ? polygonHull(corners)! : corners;
  const zoom = (diameter / 2) * Math.sqrt(Math.PI / Math.abs(polygonArea(outline)));
  return outline.map(([x, y]) => [zoom * x, zoom * y]);
}

function widened(outline: Point[], by: number): Point[] {
  return outline.map(([x, y]) => {
    const zoom = Math.max(0.5, 1 + by / Math.hypot(x, y));
    return [zoom * x, zoom * y];
  });
}

/** The size in mm below which `share` of the aggregate's area lies. */
function sizeAt(share: number, { minSize, maxSize, exponent }: Mix): number {
  return (minSize ** exponent + share * (maxSize ** exponent - minSize ** exponent)) ** (1 / exponent);
}

/** `instances` holds 0 for paste and i + 1 for grain i. */
export function placeGrains(mix: Mix): { instances: Int32Array; grains: Grain[] } {
  const { width, height, mmPerPx } = mix;
  const random = new Random(mix.seed, 'layout');
  const instances = new Int32Array(width * height);
  const grains: Grain[] = [];
  const cover = (outline: Point[], x: number, y: number, visit: (start: number, end: number) => void): void =>
    fillPolygon(
      outline.map(([dx, dy]) => [x + dx, y + dy]),
      mix,
      visit,
    );
  const isFree = (outline: Point[], x: number, y: number): boolean => {
    const isTaken = ([dx, dy]: Point): boolean =>
      x + dx >= 0 && x + dx < width && instances[Math.floor(y + dy) * width + Math.floor(x + dx)] > 0;
    // Most places fail at a corner, which is much quicker to see.
    if (isTaken([0, 0]) || outline.some(isTaken)) return false;
    let free = true;
    cover(outline, x, y, (start, end) => {
      for (let at = start; free && at < end; at++) free = instances[at] === 0;
    });
    return free;
  };

  const wanted = mix.aggregateShare * width * height;
  // `spent` runs down the grading curve. A grain that finds no room spends a little, so a full section ends.
  let spent = 0;
  let level = random.next();
  while (spent < wanted) {
    const size = sizeAt(1 - spent / wanted, mix);
    const diameter = Math.max(1.5, size / mmPerPx);
    const outline = drawOutline(diameter, random);
    const clearance = widened(outline, mix.gap / mmPerPx);
    const coarseness = Math.min(1, (2.5 * size) / mix.maxSize) ** 2;
    const mortarLayer = DEEPEST_MORTAR_LAYER * mix.sinking * coarseness;
    // Heights are dealt out evenly, or chance alone would make some well-mixed cores look segregated.
    level = (level + GOLDEN_STEP) % 1;

    let area = 0;
    for (let attempt = 0; attempt < PLACING_TRIES && area === 0; attempt++) {
      const depth = Math.abs(level + (random.between(-0.5, 0.5) * attempt) / PLACING_TRIES);
      const x = random.between(0, width);
      const y = height * (mortarLayer + (1 - mortarLayer) * (depth > 1 ? 2 - depth : depth));
      if (!isFree(clearance, x, y)) continue;
      cover(outline, x, y, (start, end) => {
        for (let at = start; at < end; at++) {
          if (instances[at] !== 0) continue;
          instances[at] = grains.length + 1;
          area++;
        }
      });
      if (area > 0) grains.push({ x, y, area, size });
    }
    spent += area || (0.1 * Math.PI * diameter ** 2) / 4;
  }
  return { instances, grains };
}
