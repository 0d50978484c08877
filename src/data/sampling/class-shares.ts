import { deviation, mean, range, sum } from 'd3-array';
import { Random } from '../random.js';
import { IGNORE } from '../types.js';
import { chooseWindow } from './crop.js';
import { pickerOf } from './sampler.js';
import type { ImageStore } from './store.js';

const WINDOWS = 1024;
/** A single labelled tile has no spread, and the prior loss divides by it. */
export const LEAST_SIGMA = 0.02;

/** Mean and standard deviation of each class's share of the painted pixels, in windows placed as crops are. */
export function classShareStatistics(store: ImageStore, crop: number): { mu: number[]; sigma: number[] } {
  const random = new Random('class shares');
  const pick = pickerOf(store.labelled);
  const shares = range(WINDOWS).map(() => {
    const image = pick(random);
    const window = chooseWindow(image, crop, random);
    const { pixels, stride } = store.read(image, window);
    const counts = new Uint32Array(IGNORE + 1);
    for (let y = 0; y < window.height; y++) {
      for (let x = 0; x < window.width; x++) counts[pixels[y * stride + 4 * x + 3]]++;
    }
    const painted = [...counts.subarray(0, store.classCount)];
    return painted.map((count) => count / sum(painted));
  });
  const byClass = range(store.classCount).map((index) => shares.map((window) => window[index]));
  return {
    mu: byClass.map((values) => mean(values)!),
    sigma: byClass.map((values) => Math.max(LEAST_SIGMA, deviation(values)!)),
  };
}
