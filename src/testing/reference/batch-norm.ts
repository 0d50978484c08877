import { channelSum } from './elementwise.js';
import { map, type Dense, type Reference } from '../dense.js';

function channelOf({ shape }: Dense, index: number): number {
  return Math.floor(index / (shape[2] * shape[3])) % shape[1];
}

function channelMeans(x: Dense): Float64Array {
  return channelSum.forward(x).values.map((sum) => (sum * x.shape[1]) / x.values.length);
}

/** The variances are the biased ones. */
export function statistics(x: Dense): { means: Float64Array; variances: Float64Array } {
  const means = channelMeans(x);
  return { means, variances: channelMeans(map(x, (value, i) => (value - means[channelOf(x, i)]) ** 2)) };
}

function normalise(x: Dense): { normal: Dense; deviations: Float64Array } {
  const { means, variances } = statistics(x);
  const deviations = variances.map((variance) => Math.sqrt(variance + 1e-5));
  return {
    deviations,
    normal: map(x, (value, i) => (value - means[channelOf(x, i)]) / deviations[channelOf(x, i)]),
  };
}

export const batchNorm: Reference<[Dense, Dense]> = {
  forward: (x, { values: affine }) =>
    map(
      normalise(x).normal,
      (value, i) => affine[channelOf(x, i)] * value + affine[x.shape[1] + channelOf(x, i)],
    ),
  backward(gradient, x, affine) {
    const { normal, deviations } = normalise(x);
    const products = map(gradient, (value, i) => value * normal.values[i]);
    const [meanGradients, meanProducts] = [gradient, products].map(channelMeans);
    const ofX = map(gradient, (value, i) => {
      const c = channelOf(x, i);
      return (
        (affine.values[c] / deviations[c]) * (value - meanGradients[c] - normal.values[i] * meanProducts[c])
      );
    });
    const ofAffine = [products, gradient].flatMap((terms) => [...channelSum.forward(terms).values]);
    return [ofX, { shape: affine.shape, values: Float64Array.from(ofAffine) }];
  },
};
