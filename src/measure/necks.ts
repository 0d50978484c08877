// Grains from a plain mask, which tells them apart only where it narrows between them.
import { stretch, type OnProgress } from './caller.js';
import { distanceMap, STEPS_PER_PIXEL } from './distance.js';
import { piecesOf } from './pieces.js';
import { AGGREGATE, MATRIX, type Section } from './section.js';
import { watershed, type GrainMap } from './watershed.js';

/** A hole of so few pixels shows no more of its shape than whether it is a slit, as between two grains. */
const SHAPELESS_AREA = 12;
/** A slit's mean breadth is less than this share of its length. */
const LEAST_BREADTH = 0.4;
/** A round hole fills 79% of its bounding box, and the gap between three grains half at most. */
const LEAST_FILL = 0.62;
const COMPASS = [0, 1, 2, 3, 4, 5, 6, 7].map((k) => [
  Math.cos((k * Math.PI) / 4),
  Math.sin((k * Math.PI) / 4),
]);

/**
 * The section's pixels with the pinholes in its grains closed: each would leave a neck on either side of it.
 * A pinhole is tiny and no slit, or else compact and in aggregate that is thicker than the hole is wide.
 */
function withoutPinholes({ width, height, pixels }: Section): Uint8Array {
  const holes = piecesOf({ width, height, data: pixels }, (value) => value === MATRIX);
  const isPinhole = holes.areas.map((area, hole) => {
    const [left, top, right, bottom] = [
      holes.lefts[hole],
      holes.tops[hole],
      holes.rights[hole],
      holes.bottoms[hole],
    ];
    if (left === 0 || top === 0 || right === width || bottom === height) return 0;
    const length = Math.max(right - left, bottom - top);
    if (area <= SHAPELESS_AREA) return Number(area >= LEAST_BREADTH * length ** 2);
    if (area < LEAST_FILL * (right - left) * (bottom - top)) return 0;
    const reach = 1.2 * length;
    const solid = COMPASS.filter(([across, down]) => {
      const [x, y] = [(left + right) / 2 + reach * across, (top + bottom) / 2 + reach * down].map(Math.floor);
      return x >= 0 && x < width && pixels[y * width + x] === AGGREGATE;
    });
    return Number(solid.length >= 5);
  });
  if (!isPinhole.includes(1)) return pixels;
  const closed = pixels.slice();
  holes.forEachRun((hole, start, end) => isPinhole[hole] && closed.fill(AGGREGATE, start, end));
  return closed;
}

/**
 * The deepest dip that the pixel grid alone can leave between two summits: a pixel along the level ridge of
 * a flake, and less on a slope, where a small grain may lean on a large one.
 */
function gridRoughness(lower: number, higher: number): number {
  return (higher - lower > STEPS_PER_PIXEL ? 0.7 : 1) * STEPS_PER_PIXEL;
}

/** Cuts the aggregate wherever it narrows to less than `neck` times the width of the smaller part. */
export function partAtNecks(section: Section, neck: number, onProgress?: OnProgress): GrainMap {
  const allowedDip = (lower: number, higher: number): number =>
    Math.max((1 - neck) * lower, gridRoughness(lower, higher));
  const landscape = distanceMap(
    { ...section, pixels: withoutPinholes(section) },
    stretch(onProgress, 0, 0.35),
  );
  const map = watershed(landscape, { allowedDip }, stretch(onProgress, 0.35, 1));
  const { pixels } = section;
  for (let at = 0; at < pixels.length; at++) if (pixels[at] !== AGGREGATE) map.labels[at] = 0;
  return map;
}
