// The curves that ImageJ stores by their control points, as polygons.
import { pairs, range } from 'd3-array';
import { ellipse, type Point, type Ring } from '../polygon.js';

const STEPS = 16;
/** Each sweep at least halves the error. */
const SPLINE_SWEEPS = 20;

/** The points after the first. */
export function bezier(controls: Point[]): Point[] {
  return range(1, STEPS + 1).map((step) => {
    let points = controls;
    const t = step / STEPS;
    while (points.length > 1)
      points = pairs(points, ([x0, y0], [x1, y1]): Point => [x0 + t * (x1 - x0), y0 + t * (y1 - y0)]);
    return points[0];
  });
}

export function roundedRectangle([left, top]: Point, [right, bottom]: Point, radius: number): Ring {
  const [across, down] = [Math.min(radius, (right - left) / 2), Math.min(radius, (bottom - top) / 2)];
  const corners = ellipse([0, 0], across, down, 4 * STEPS);
  const centres = [
    [right - across, bottom - down],
    [left + across, bottom - down],
    [left + across, top + down],
    [right - across, top + down],
  ];
  return centres.flatMap(([x, y], quarter) =>
    range(STEPS + 1).map((step): Point => {
      const [dx, dy] = corners[(quarter * STEPS + step) % corners.length];
      return [x + dx, y + dy];
    }),
  );
}

/** The cubic spline through the knots, with the root of their distance as its parameter, as ImageJ fits it. */
export function closedSpline(knots: Point[]): Ring {
  const next = (k: number): number => (k + 1) % knots.length;
  const spans = knots.map(([x, y], k) =>
    Math.max(1e-3, Math.hypot(knots[next(k)][0] - x, knots[next(k)][1] - y) ** 0.5),
  );
  const [xs, ys] = [0, 1].map((axis) => {
    const slopes = knots.map((knot, k) => (knots[next(k)][axis] - knot[axis]) / spans[k]);
    const bends = knots.map(() => 0);
    for (let sweep = 0; sweep < SPLINE_SWEEPS; sweep++) {
      spans.forEach((before, k) => {
        const after = spans[next(k)];
        const pull = 6 * (slopes[next(k)] - slopes[k]) - before * bends[k] - after * bends[next(next(k))];
        bends[next(k)] = pull / (2 * (before + after));
      });
    }
    return knots.flatMap((knot, k) =>
      range(STEPS).map((step) => {
        const [t, rest] = [step / STEPS, 1 - step / STEPS];
        const sag = ((rest ** 3 - rest) * bends[k] + (t ** 3 - t) * bends[next(k)]) * spans[k] ** 2;
        return rest * knot[axis] + t * knots[next(k)][axis] + sag / 6;
      }),
    );
  });
  return xs.map((x, k) => [x, ys[k]]);
}
