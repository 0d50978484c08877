// Arbitraries for the shapes of a test's tensors.
import fc from 'fast-check';

export { Sample, sample, weights } from '../../src/testing/samples.js';

export const channelCounts = fc.oneof(fc.constantFrom(1, 3, 6), fc.integer({ min: 1, max: 20 }));

/** [images, channels, height, width]. Half of the widths are whole runs of four, which take other pipelines. */
export function imageShapes({ channels = channelCounts, leastSide = 1 } = {}): fc.Arbitrary<number[]> {
  const sides = fc.integer({ min: leastSide, max: 19 });
  const widths = fc.oneof(sides, fc.constantFrom(4, 8, 16, 24));
  return fc.tuple(fc.integer({ min: 1, max: 3 }), channels, sides, widths);
}
