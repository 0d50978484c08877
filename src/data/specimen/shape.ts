// How near an outline comes to what a saw or a drill leaves.
import { extent, mean, min, range, sum } from 'd3-array';
import type { Point } from '../polygon.js';
import type { Size } from '../types.js';

/** A point for each pixel along a polygon, but for those on the image's edge, which say nothing of its shape. */
export function freePoints(polygon: readonly Point[], { width, height }: Size): Point[] {
  const points = polygon.flatMap(([x0, y0], index) => {
    const [x1, y1] = polygon[(index + 1) % polygon.length];
    const steps = Math.ceil(Math.hypot(x1 - x0, y1 - y0));
    return range(steps).map((k): Point => [x0 + (k / steps) * (x1 - x0), y0 + (k / steps) * (y1 - y0)]);
  });
  return points.filter(([x, y]) => Math.min(x, y, width - x, height - y) > 0.5);
}

/** The points' mean distance from the rectangle around `hull`, turned as suits them best. */
export function offRectangle(points: readonly Point[], hull: readonly Point[]): number {
  const misfits = hull.map(([x0, y0], index) => {
    const [x1, y1] = hull[(index + 1) % hull.length];
    const angle = Math.atan2(y1 - y0, x1 - x0);
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    const along = ([x, y]: Point): number => x * cos + y * sin;
    const across = ([x, y]: Point): number => y * cos - x * sin;
    const [left, right, top, bottom] = [...extent(hull, along), ...extent(hull, across)] as number[];
    return mean(points, (p) =>
      Math.min(along(p) - left, right - along(p), across(p) - top, bottom - across(p)),
    );
  });
  return min(misfits, (misfit) => misfit) ?? Infinity;
}

/** The points' mean distance from the circle whose equation they meet best. */
export function offCircle(points: readonly Point[]): number {
  const [meanX, meanY] = [0, 1].map((axis) => mean(points, (point) => point[axis]) ?? 0);
  const total = (term: (x: number, y: number) => number): number =>
    sum(points, ([x, y]) => term(x - meanX, y - meanY));
  const [xx, xy, yy] = [total((x) => x * x), total((x, y) => x * y), total((_, y) => y * y)];
  const [a, b] = [total((x, y) => x * (x * x + y * y)), total((x, y) => y * (x * x + y * y))];
  const divisor = 2 * (xx * yy - xy * xy);
  const [centreX, centreY] = [meanX + (a * yy - b * xy) / divisor, meanY + (b * xx - a * xy) / divisor];
  const radii = points.map(([x, y]) => Math.hypot(x - centreX, y - centreY));
  const radius = mean(radii) ?? NaN;
  return mean(radii, (each) => Math.abs(each - radius)) ?? Infinity;
}
