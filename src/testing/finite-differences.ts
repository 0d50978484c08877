import { elementName } from './compare.js';
import { map, type Dense } from './dense.js';
import { sample } from './samples.js';

/** Small enough that a step almost never crosses a kink, and far above float64's rounding. */
const STEP = 1e-7;

function dot(a: Dense, b: Dense): number {
  return a.values.reduce((sum, value, index) => sum + value * b.values[index], 0);
}

/**
 * Throws unless `gradient` is the gradient of `forward(x) . outputGradient`. It compares slopes along
 * random directions, in which an error in any element shows, and then finds that element by halving.
 */
export function assertGradient(
  forward: (x: Dense) => Dense,
  x: Dense,
  outputGradient: Dense,
  gradient: Dense,
  label: string,
  tolerance: number,
): void {
  const y = forward(x);
  const rounding = (64 * Number.EPSILON * Math.sqrt(dot(y, y))) / STEP;
  const slopeAlong = (direction: Dense): number => {
    const [ahead, behind] = [STEP, -STEP].map((step) =>
      forward(map(x, (value, index) => value + step * direction.values[index])),
    );
    return dot(
      map(ahead, (value, index) => (value - behind.values[index]) / (2 * STEP)),
      outputGradient,
    );
  };
  const errorAlong = (direction: Dense): number => Math.abs(slopeAlong(direction) - dot(gradient, direction));

  const fail = (element: number): never => {
    const slope = slopeAlong(map(x, (_, index) => Number(index === element)));
    const found = `${elementName(element, x.shape)} is ${gradient.values[element]}`;
    throw new Error(`${label}: ${found}, and finite differences give ${Number(slope.toPrecision(7))}`);
  };
  const notFinite = gradient.values.findIndex((value) => !Number.isFinite(value));
  if (notFinite >= 0) fail(notFinite);

  for (const seed of [101, 102]) {
    // Away from 0, so that every element counts.
    const direction = sample(x.shape, { value: (random) => (random < 0.5 ? random - 1 : random) }).draw(seed);
    if (errorAlong(direction) <= tolerance * Math.sqrt(dot(gradient, gradient)) + rounding) continue;
    const errorWithin = (from: number, to: number): number =>
      errorAlong(map(direction, (value, index) => (from <= index && index < to ? value : 0)));
    let [from, to] = [0, x.values.length];
    while (to - from > 1) {
      const middle = (from + to) >> 1;
      [from, to] = errorWithin(from, middle) >= errorWithin(middle, to) ? [from, middle] : [middle, to];
    }
    fail(from);
  }
}
