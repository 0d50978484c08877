// The baseline that a net has to beat: the best single grey threshold, chosen with the answers in hand.
import { sum } from 'd3-array';
import type { Dataset } from './dataset.js';
import { IGNORE } from './types.js';

/** Scores are in percent. */
export interface ThresholdScore {
  /** Greys from this one up count as lighter. */
  threshold: number;
  aggregateIs: 'lighter' | 'darker';
  meanF1: number;
  overallAccuracy: number;
}

export function greyOf(red: number, green: number, blue: number): number {
  return (77 * red + 150 * green + 29 * blue + 128) >> 8;
}

/** Scores class 1 against all other classes, over all labelled pixels. */
export async function bestThreshold(dataset: Dataset): Promise<ThresholdScore> {
  const [others, aggregate] = [new Float64Array(256), new Float64Array(256)];
  for (const item of dataset.labelled) {
    const { data: rgb } = await dataset.readImage(item);
    const { data: labels } = await dataset.readLabels(item);
    for (let at = 0; at < labels.length; at++) {
      if (labels[at] === IGNORE) continue;
      (labels[at] === 1 ? aggregate : others)[greyOf(rgb[3 * at], rgb[3 * at + 1], rgb[3 * at + 2])]++;
    }
  }
  const total = sum(others) + sum(aggregate);
  let best: ThresholdScore = { threshold: 0, aggregateIs: 'lighter', meanF1: 0, overallAccuracy: 0 };
  for (let threshold = 0; threshold < 256; threshold++) {
    for (const aggregateIs of ['lighter', 'darker'] as const) {
      const [lighter, darker] = [
        [threshold, 256],
        [0, threshold],
      ];
      const [inside, outside] = aggregateIs === 'lighter' ? [lighter, darker] : [darker, lighter];
      const right = [sum(aggregate.subarray(...inside)), sum(others.subarray(...outside))];
      const wrong = total - sum(right);
      const meanF1 = 50 * sum(right, (hits) => (2 * hits) / (2 * hits + wrong));
      if (meanF1 > best.meanF1)
        best = { threshold, aggregateIs, meanF1, overallAccuracy: (100 * sum(right)) / total };
    }
  }
  return best;
}
