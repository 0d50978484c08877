// The benchmark uses these too, so they throw plain errors.

/** Sums of some thousand f32 products stay well within this. */
export const TOLERANCE = 2e-5;

/**
 * Throws unless every element of `actual` is within `tolerance` of `expected`, relative to the largest
 * expected entry. A NaN or an infinity on either side always fails, and so does comparing nothing.
 */
export function assertClose(
  actual: ArrayLike<number>,
  expected: ArrayLike<number>,
  label: string = 'The result',
  tolerance: number = TOLERANCE,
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
        `Element ${first} is ${actual[first]}, not ${expected[first]}`,
    );
  }
}
