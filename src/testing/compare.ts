// Failures are plain errors, so that any test runner, or none, can report them.
import { sizeOf, type Shape } from '../engine/tensor.js';

/** Sums of some thousand f32 products stay well within this. */
export const TOLERANCE = 2e-5;

/** An element by its index, and by its place where the shape is known. */
export function elementName(index: number, shape: Shape = []): string {
  const place = shape.map((length, axis) => Math.floor(index / sizeOf(shape.slice(axis + 1))) % length);
  return shape.length > 1 ? `Element ${index}, at [${place.join(', ')}],` : `Element ${index}`;
}

/**
 * Throws unless every element of `actual` is within `tolerance` of `expected`, relative to the largest
 * expected entry. A NaN or an infinity on either side always fails, and so does comparing nothing.
 */
export function assertClose(
  actual: ArrayLike<number>,
  expected: ArrayLike<number>,
  label: string = 'The result',
  tolerance: number = TOLERANCE,
  shape?: Shape,
): void {
  if (actual.length !== expected.length || expected.length === 0) {
    throw new Error(`${label} has ${actual.length} elements, and ${expected.length} were expected`);
  }
  let largest = 0;
  for (let i = 0; i < expected.length; i++) {
    if (!Number.isFinite(expected[i])) throw new Error(`${label}: expected element ${i} is ${expected[i]}`);
    largest = Math.max(largest, Math.abs(expected[i]));
  }
  const allowed = tolerance * largest;
  let first = -1;
  let wrong = 0;
  for (let i = 0; i < expected.length; i++) {
    // Asked this way round, a NaN is never close.
    if (Math.abs(actual[i] - expected[i]) <= allowed) continue;
    if (wrong++ === 0) first = i;
  }
  if (wrong > 0) {
    throw new Error(
      `${label}: ${wrong} of ${expected.length} elements are off by more than ${allowed.toPrecision(2)}. ` +
        `${elementName(first, shape)} is ${actual[first]}, not ${expected[first]}`,
    );
  }
}
