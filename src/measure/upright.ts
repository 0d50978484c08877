// A specimen seldom lies square on the scanner. Its own width and depth are found from its outline, and
// every pixel is placed in them, so that nothing is resampled.
import { least, sum } from 'd3-array';
import { polygonArea, polygonHull } from 'd3-polygon';
import { OUTSIDE, type Point, type Section } from './section.js';

/** A disc fills 79% of any rectangle around it, and has no direction. */
const LEAST_FILL = 0.88;
/** Turning must take this share off the bounding box, which about half a degree does. */
const LEAST_GAIN = 0.02;

/** The specimen's own frame, in pixels. */
export interface Upright {
  /** How far the specimen is turned anticlockwise in the section, up to 45 degrees either way. */
  tilt: number;
  width: number;
  height: number;
  isRound: boolean;
  /** From a point of the section to its distances from the specimen's left edge and top, and back. */
  place(x: number, y: number): Point;
  locate(x: number, depth: number): Point;
}

function frameAround(points: Point[], radians: number): Upright {
  const [cos, sin] = [Math.cos(radians), Math.sin(radians)];
  const across = points.map(([x, y]) => x * cos - y * sin);
  const down = points.map(([x, y]) => x * sin + y * cos);
  const [left, top] = [Math.min(...across), Math.min(...down)];
  return {
    tilt: (radians * 180) / Math.PI,
    width: Math.max(...across) - left,
    height: Math.max(...down) - top,
    isRound: false,
    place: (x, y) => [x * cos - y * sin - left, x * sin + y * cos - top],
    locate: (x, y) => [(x + left) * cos + (y + top) * sin, (y + top) * cos - (x + left) * sin],
  };
}

/** Around the centres of the specimen's pixels. */
function hullOf({ width, height, pixels }: Section): Point[] {
  const ends: Point[] = [];
  for (let y = 0; y < height; y++) {
    const row = pixels.subarray(y * width, (y + 1) * width);
    const first = row.findIndex((value) => value !== OUTSIDE);
    if (first >= 0)
      ends.push([first + 0.5, y + 0.5], [row.findLastIndex((value) => value !== OUTSIDE) + 0.5, y + 0.5]);
  }
  return polygonHull(ends) ?? [];
}

/** The smallest rectangle around a specimen that is about rectangular, and else the section itself. */
export function uprightOf(section: Section): Upright {
  const { width, height } = section;
  const level = frameAround(
    [
      [0, 0],
      [width, height],
    ],
    0,
  );
  const hull = hullOf(section);
  if (hull.length < 3) return level;
  const areaOf = (frame: Upright): number => frame.width * frame.height;
  const alongSides = hull.map(([x, y], k) => {
    const next = hull[(k + 1) % hull.length];
    const radians = Math.atan2(y - next[1], next[0] - x);
    return frameAround(hull, radians - (Math.PI / 2) * Math.round(radians / (Math.PI / 2)));
  });
  const best = least(alongSides, areaOf)!;
  const hullArea = Math.abs(polygonArea(hull));
  if (hullArea < LEAST_FILL * areaOf(best)) {
    const ofDisc = sum(section.classAreas) / ((Math.PI / 4) * Math.max(width, height) ** 2);
    return { ...level, isRound: ofDisc > 0.9 };
  }
  if (areaOf(best) >= (1 - LEAST_GAIN) * areaOf(frameAround(hull, 0))) return level;
  return {
    ...best,
    width: Math.max(1, Math.round(best.width)),
    height: Math.max(1, Math.round(best.height)),
  };
}
