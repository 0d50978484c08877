/** Two ways to compute one thing in f32 agree within this. */
export const AGREEMENT = 1e-4;

/**
 * The largest difference between two tensors' elements, relative to the largest expected one.
 * It is infinite if either holds a NaN or an infinity.
 */
export function relativeDifference(actual: Float32Array, expected: Float32Array): number {
  if (actual.length !== expected.length) return Infinity;
  let largest = 0;
  let difference = 0;
  for (let i = 0; i < expected.length; i++) {
    largest = Math.max(largest, Math.abs(expected[i]));
    difference = Math.max(difference, Math.abs(actual[i] - expected[i]));
  }
  if (!Number.isFinite(difference)) return Infinity;
  return difference === 0 ? 0 : difference / largest;
}
