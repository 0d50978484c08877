// What a net learns of grain borders: each pixel's distance to its grain's outline, as a share of that
// grain's largest. It falls to 0 between two grains, also where they touch.
import type { Size } from './types.js';

/** The depth of a grain's middle. IGNORE, which is one more, stands for a depth that is not known. */
export const DEEPEST = 254;

/** `numbers` has each pixel's grain, or 0. The image's edge is no outline, as the grain goes on beyond it. */
export function depthOf(numbers: Uint32Array, { width, height }: Size): Uint8Array {
  const distances = new Float32Array(numbers.length).fill(width + height);
  const reach = (at: number, from: number, step: number): void => {
    const distance = numbers[from] === numbers[at] ? distances[from] + step : step / 2;
    if (distance < distances[at]) distances[at] = distance;
  };
  // A chamfer distance: down the image from the four neighbours before, then up from those after.
  for (const way of [1, -1]) {
    for (let row = 0; row < height; row++) {
      for (let column = 0; column < width; column++) {
        const at = way > 0 ? row * width + column : numbers.length - 1 - row * width - column;
        if (numbers[at] === 0) continue;
        if (column > 0) reach(at, at - way, 1);
        if (row === 0) continue;
        reach(at, at - way * width, 1);
        if (column > 0) reach(at, at - way * (width + 1), Math.SQRT2);
        if (column < width - 1) reach(at, at - way * (width - 1), Math.SQRT2);
      }
    }
  }
  const largest = new Float32Array(numbers.reduce((most, number) => Math.max(most, number), 0) + 1);
  numbers.forEach((number, at) => (largest[number] = Math.max(largest[number], distances[at])));
  return new Uint8Array(numbers.length).map((_, at) =>
    numbers[at] === 0 ? 0 : Math.round((DEEPEST * distances[at]) / largest[numbers[at]]),
  );
}
