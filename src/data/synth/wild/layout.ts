// Where the grains of a wild image lie, and what shapes they have.
import { range } from 'd3-array';
import type { Random } from '../../random.js';
import type { Size } from '../../types.js';

const ANGLES = 64;
const SHAPES = 10;
const SIZE_STEPS = 10;
const TRIES = 12;
const LEAST_RADIUS = 1.8;

export interface Packing {
  /** The radii of the largest and the smallest grain, in pixels. */
  largest: number;
  smallest: number;
  /** The share of the image to fill. */
  cover: number;
  /** The share of a grain's rim that may lie on other grains. */
  overlap: number;
  /** The least gap around a grain, in pixels. */
  gap: number;
  /** How often a grain is laid against another. */
  clumping: number;
  /** The most that a grain is longer than wide, and how alike grains are in that. */
  elongation: number;
  alike: boolean;
  /** From 2, an ellipse, to about 40, sharp corners. */
  sharpness: number;
  /** Of every grain, for crystals. Undefined draws a number for each. */
  corners?: number;
  roughness: number;
}

export interface WildGrain {
  x: number;
  y: number;
  /** Half its length and half its width, along the direction (cos, sin). */
  long: number;
  short: number;
  cos: number;
  sin: number;
  /** The radius at each angle, before stretching. About 1. */
  outline: Float32Array;
  reach: number;
}

function drawOutline({ sharpness, corners, roughness }: Packing, random: Random): Float32Array {
  const count = corners ?? 4 + random.below(6);
  const unevenness = corners ? 0.06 : 0.35;
  const sides = range(count).map((side) => ({
    angle: (2 * Math.PI * (side + random.between(-unevenness, unevenness))) / count,
    distance: 1 + random.between(-unevenness, unevenness) / 2,
  }));
  const waves = range(3, 12).map((order) => ({ order, size: (roughness * random.bell()) / order }));
  const radii = Float32Array.from({ length: ANGLES + 1 }, (_, index) => {
    const angle = (2 * Math.PI * index) / ANGLES;
    // A norm of the distances to the sides: the higher its power, the sharper the corners.
    let norm = 0;
    for (const side of sides)
      norm += (Math.max(0, Math.cos(angle - side.angle)) / side.distance) ** sharpness;
    let ripple = 1;
    for (const { order, size } of waves) ripple += size * Math.sin(order * angle + order * order);
    return Math.min(2, sharpness > 2 ? norm ** (-1 / sharpness) : 1) * Math.max(0.4, ripple);
  });
  const mean = radii.reduce((total, radius) => total + radius) / radii.length;
  return radii.map((radius) => radius / mean);
}

/** How far out in the grain a point lies: 0 at the centre, 1 on the outline. */
export function outwardness(grain: WildGrain, x: number, y: number): number {
  const [dx, dy] = [x - grain.x, y - grain.y];
  const along = (dx * grain.cos + dy * grain.sin) / grain.long;
  const across = (dy * grain.cos - dx * grain.sin) / grain.short;
  const place = (Math.atan2(across, along) / (2 * Math.PI) + 1) % 1;
  const index = Math.floor(place * ANGLES);
  const { outline } = grain;
  const radius = outline[index] + (place * ANGLES - index) * (outline[index + 1] - outline[index]);
  return Math.sqrt(along * along + across * across) / radius;
}

/** Visits the pixels that may lie within `margin` pixels of the grain. */
export function aroundGrain(
  grain: WildGrain,
  { width, height }: Size,
  margin: number,
  visit: (at: number, x: number, y: number) => void,
): void {
  const { long, short, cos, sin, reach } = grain;
  const halfWidth = reach * Math.hypot(long * cos, short * sin) + margin;
  const halfHeight = reach * Math.hypot(long * sin, short * cos) + margin;
  const [left, right] = [Math.max(0, Math.ceil(grain.x - halfWidth)), Math.min(width, grain.x + halfWidth)];
  const bottom = Math.min(height, grain.y + halfHeight);
  for (let y = Math.max(0, Math.ceil(grain.y - halfHeight)); y < bottom; y++) {
    for (let x = left; x < right; x++) visit(y * width + x, x, y);
  }
}

/** The grains, the first on top, and for each pixel the number of the one that shows there, from 1. */
export function packGrains(
  size: Size,
  packing: Packing,
  random: Random,
): { grains: WildGrain[]; numbers: Uint32Array } {
  const { width, height } = size;
  const numbers = new Uint32Array(width * height);
  const grains: WildGrain[] = [];
  const outlines = range(SHAPES).map(() => drawOutline(packing, random));

  /** The share of 24 points around the grain, `beyond` pixels outside its outline, that lie on other grains. */
  function crowding(grain: WildGrain, beyond: number, shrink: number = 1): number {
    let hits = 0;
    for (let point = 0; point < 24; point++) {
      const index = Math.round((point * ANGLES) / 24);
      const [angle, radius] = [(2 * Math.PI * index) / ANGLES, grain.outline[index] * shrink];
      const along = (radius * grain.long + beyond) * Math.cos(angle);
      const across = (radius * grain.short + beyond) * Math.sin(angle);
      const x = Math.round(grain.x + along * grain.cos - across * grain.sin);
      const y = Math.round(grain.y + along * grain.sin + across * grain.cos);
      if (x >= 0 && x < width && y >= 0 && y < height && numbers[y * width + x] > 0) hits++;
    }
    return hits / 24;
  }

  function propose(radius: number): WildGrain {
    const stretch = Math.sqrt(1 + (packing.elongation - 1) * random.between(packing.alike ? 0.7 : 0, 1));
    const turn = random.between(0, 2 * Math.PI);
    const outline = outlines[random.below(SHAPES)];
    const [long, short] = [radius * stretch, Math.max(LEAST_RADIUS, radius / stretch)];
    let [x, y] = [random.between(-0.05, 1.05) * width, random.between(-0.05, 1.05) * height];
    if (grains.length > 0 && random.chance(packing.clumping)) {
      const other = grains[random.below(grains.length)];
      const [angle, apart] = [random.between(0, 2 * Math.PI), random.between(0.8, 1.1)];
      const distance = apart * (Math.sqrt(other.long * other.short) + radius) + packing.gap;
      [x, y] = [other.x + distance * Math.cos(angle), other.y + distance * Math.sin(angle)];
    }
    return {
      x,
      y,
      long,
      short,
      cos: Math.cos(turn),
      sin: Math.sin(turn),
      outline,
      reach: Math.max(...outline),
    };
  }

  let covered = 0;
  for (let step = 0; step < SIZE_STEPS; step++) {
    // From large to small, each size with about the same area.
    const radius = packing.largest * (packing.smallest / packing.largest) ** (step / (SIZE_STEPS - 1));
    const wanted = (packing.cover * numbers.length * (step + 1)) / SIZE_STEPS;
    for (let failures = 0; covered < wanted && failures < TRIES + packing.largest / radius;) {
      const grain = propose(radius * random.between(0.88, 1.12));
      const before = covered;
      if (crowding(grain, packing.gap) <= packing.overlap && crowding(grain, 0, 0.55) === 0) {
        aroundGrain(grain, size, 0, (at, x, y) => {
          if (numbers[at] > 0 || outwardness(grain, x, y) > 1) return;
          numbers[at] = grains.length + 1;
          covered++;
        });
      }
      if (covered > before) grains.push(grain);
      failures = covered > before ? 0 : failures + 1;
    }
  }
  return { grains, numbers };
}
