import { map, type Dense } from '../reference/reference.js';
import { sample } from './samples.js';

/** Small enough that a step almost never crosses a kink, and far above float64's rounding. */
const STEP = 1e-7;
const TOLERANCE = 1e-5;

function dot(a: Dense, b: Dense): number {
  return a.values.reduce((sum, value, index) => sum + value * b.values[index], 0);
}

/**
 * Throws unless `gradient` is the gradient of `forward(x) . outputGradient`. It compares slopes along
 * random directions, in which an error in any element shows.
 */
export function assertGradient(
  forward: (x: Dense) => Dense,
  x: Dense,
  outputGradient: Dense,
  gradient: Dense,
  label: string,
): void {
  for (const seed of [101, 102]) {
    const direction = sample(x.shape).draw(seed);
    const [ahead, behind] = [STEP, -STEP].map((step) =>
      forward(map(x, (value, index) => value + step * direction.values[index])),
    );
    const slopes = map(ahead, (value, index) => (value - behind.values[index]) / (2 * STEP));
    const [measured, claimed] = [dot(slopes, outputGradient), dot(gradient, direction)];
    const rounding = (64 * Number.EPSILON * Math.sqrt(dot(ahead, ahead))) / STEP;
    if (!(Math.abs(measured - claimed) <= TOLERANCE * Math.sqrt(dot(gradient, gradient)) + rounding)) {
      throw new Error(`${label} gives a slope of ${claimed}, and finite differences give ${measured}`);
    }
  }
}
