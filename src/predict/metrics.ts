// Scores pooled over pixels, in percent.
import { mean, sum } from 'd3-array';
import { IGNORE, type LabelMap } from '../data/types.js';

export interface ClassMetrics {
  name: string;
  recall: number;
  precision: number;
  f1: number;
  /** How many counted pixels truly are of this class, and how many were predicted to be. */
  pixels: number;
  predictedPixels: number;
}

export interface Metrics {
  overallAccuracy: number;
  /** Over the classes that occur in the truth or in the prediction. */
  meanF1: number;
  classes: ClassMetrics[];
  /** The pixels that count: all but the ignored. */
  pixels: number;
  /** Pixels by true class, then by predicted class. */
  confusion: number[][];
}

/** A share of nothing is 0. */
function percent(part: number, whole: number): number {
  return whole > 0 ? (100 * part) / whole : 0;
}

export function occurs({ pixels, predictedPixels }: ClassMetrics): boolean {
  return pixels + predictedPixels > 0;
}

/** Counts pixels by true and predicted class, over any number of images. */
export class Confusion {
  private readonly counts: Float64Array;

  constructor(private readonly classes: readonly string[]) {
    this.counts = new Float64Array(classes.length ** 2);
  }

  add(truth: LabelMap, predicted: LabelMap): this {
    if (truth.width !== predicted.width || truth.height !== predicted.height) {
      throw new Error(
        `Labels of ${truth.width} x ${truth.height} cannot score a prediction of ${predicted.width} x ${predicted.height}`,
      );
    }
    const count = this.classes.length;
    for (let at = 0; at < truth.data.length; at++) {
      const label = truth.data[at];
      const guess = predicted.data[at];
      if (label === IGNORE) continue;
      if (label >= count || guess >= count) {
        throw new Error(`The label ${Math.max(label, guess)} is none of the ${count} classes`);
      }
      this.counts[label * count + guess]++;
    }
    return this;
  }

  metrics(): Metrics {
    const count = this.classes.length;
    const confusion = this.classes.map((_, label) => [
      ...this.counts.subarray(label * count, (label + 1) * count),
    ]);
    const classes = this.classes.map((name, label) => {
      const right = confusion[label][label];
      const pixels = sum(confusion[label]);
      const predictedPixels = sum(confusion, (row) => row[label]);
      return {
        name,
        recall: percent(right, pixels),
        precision: percent(right, predictedPixels),
        f1: percent(2 * right, pixels + predictedPixels),
        pixels,
        predictedPixels,
      };
    });
    const pixels = sum(this.counts);
    const right = sum(confusion, (row, label) => row[label]);
    const meanF1 = mean(classes.filter(occurs), ({ f1 }) => f1) ?? 0;
    return { overallAccuracy: percent(right, pixels), meanF1, classes, pixels, confusion };
  }
}
