import { forEachElement, indexOf, map, scalar, zeros, type Dense, type Reference } from '../dense.js';

interface Mix {
  weightedMse?: number;
  crossEntropy?: number;
  over?: 'labelled' | 'all';
}

/** The loss and its gradient. One channel is a softmax over the logits 0 and its own. */
function lossOnLabels(
  logits: Dense,
  labels: Dense,
  { weightedMse = 0, crossEntropy = 0, over }: Mix,
): { loss: number; gradient: Dense } {
  const channels = logits.shape[1];
  const counts = new Array(Math.max(2, channels)).fill(0);
  for (const label of labels.values) if (label < counts.length) counts[label]++;
  const pixels = over === 'all' ? labels.values.length : counts.reduce((sum, count) => sum + count);

  let loss = 0;
  const gradient = zeros(logits.shape);
  forEachElement(labels, (i, image, _channel, y, x) => {
    const label = labels.values[i];
    if (label >= counts.length) return;
    const places =
      channels === 1 ? [-1, i] : counts.map((_, channel) => indexOf(logits, image, channel, y, x));
    const z = places.map((place) => (place < 0 ? 0 : logits.values[place]));
    const peak = Math.max(...z);
    const logSum = peak + Math.log(z.reduce((sum, value) => sum + Math.exp(value - peak), 0));
    const p = Math.exp(z[label] - logSum);
    const [squareWeight, logWeight] = [weightedMse / (counts[label] + 1e-5), crossEntropy / pixels];
    loss += squareWeight * (p - 1) ** 2 + logWeight * (logSum - z[label]);
    places.forEach((place, k) => {
      const slope = Number(k === label) - Math.exp(z[k] - logSum);
      if (place >= 0) gradient.values[place] = (2 * squareWeight * (p - 1) * p - logWeight) * slope;
    });
  });
  return { loss, gradient };
}

export const labelLoss: Reference<[Dense, Dense, Mix]> = {
  forward: (...args) => scalar(lossOnLabels(...args).loss),
  backward: (gradient, ...args) => [
    map(lossOnLabels(...args).gradient, (value) => gradient.values[0] * value),
  ],
};

export const depthLoss: Reference<[Dense, Dense]> = {
  forward: (logits, depths) =>
    scalar(
      logits.values.reduce((sum, z, i) => {
        const softplus = Math.max(z, 0) + Math.log1p(Math.exp(-Math.abs(z)));
        return depths.values[i] === 255 ? sum : sum + softplus - (z * depths.values[i]) / 254;
      }, 0),
    ),
  backward: (gradient, logits, depths) => [
    map(logits, (z, i) =>
      depths.values[i] === 255 ? 0 : gradient.values[0] * (1 / (1 + Math.exp(-z)) - depths.values[i] / 254),
    ),
  ],
};

export const meanSquaredError: Reference<[Dense, Dense]> = {
  forward: (a, b) =>
    scalar(a.values.reduce((sum, value, i) => sum + (value - b.values[i]) ** 2, 0) / a.values.length),
  backward(gradient, a, b) {
    const ofA = map(a, (value, i) => (2 * gradient.values[0] * (value - b.values[i])) / a.values.length);
    return [ofA, map(ofA, (value) => -value)];
  },
};

export const classShares: Reference<[Dense]> = {
  forward(p) {
    const [shares, pixels] = [zeros(p.shape.slice(0, 2)), p.shape[2] * p.shape[3]];
    p.values.forEach((value, i) => (shares.values[Math.floor(i / pixels)] += value / pixels));
    return shares;
  },
  backward(gradient, p) {
    const pixels = p.shape[2] * p.shape[3];
    return [map(p, (_, i) => gradient.values[Math.floor(i / pixels)] / pixels)];
  },
};

type PriorTerm = Record<'index' | 'deviation' | 'slope', number>;

/** One term for each image and class; one channel gives two classes. */
function priorTerms(p: Dense, mu: number[], sigma: number[]): PriorTerm[] {
  const channels = p.shape[1];
  return [...classShares.forward(p).values].flatMap((share, index) => {
    const term = (label: number, value: number, sign: number): PriorTerm => {
      const spread = 2 * sigma[label];
      return { index, deviation: (value - mu[label]) / spread, slope: sign / spread };
    };
    return channels === 1 ? [term(0, 1 - share, -1), term(1, share, 1)] : [term(index % channels, share, 1)];
  });
}

export const priorLoss: Reference<[Dense, number[], number[]]> = {
  forward(...args) {
    const terms = priorTerms(...args);
    return scalar(terms.reduce((sum, { deviation }) => sum + deviation ** 2, 0) / terms.length);
  },
  backward(gradient, p, mu, sigma) {
    const [terms, ofShares] = [priorTerms(p, mu, sigma), zeros(p.shape.slice(0, 2))];
    for (const { index, deviation, slope } of terms) {
      ofShares.values[index] += (2 * gradient.values[0] * deviation * slope) / terms.length;
    }
    return classShares.backward!(ofShares, p);
  },
};

export const pseudoLabels: Reference<[Dense, number]> = {
  forward(p, threshold) {
    const labels = zeros(p.shape.with(1, 1));
    forEachElement(labels, (i, image, _channel, y, x) => {
      const given = Array.from(
        { length: p.shape[1] },
        (_, channel) => p.values[indexOf(p, image, channel, y, x)],
      );
      const classes = given.length === 1 ? [1 - given[0], given[0]] : given;
      const best = Math.max(...classes);
      labels.values[i] = best > threshold ? classes.indexOf(best) : 255;
    });
    return labels;
  },
};

export const cutMixLabels: Reference<[Dense, Dense]> = {
  forward(labels, boxes) {
    const pasted = zeros(labels.shape);
    forEachElement(labels, (i, image, _channel, y, x) => {
      const source = boxes.values[i] ? (image + 1) % labels.shape[0] : image;
      pasted.values[i] = labels.values[indexOf(labels, source, 0, y, x)];
    });
    return pasted;
  },
};

/** The second image is the first turned by half. */
export function teacherGuess(
  classes: Dense,
  depths: Dense | undefined,
  { threshold, deepest }: { threshold: number; deepest: number },
): Dense {
  const [, channels, height, width] = classes.shape;
  return map(zeros([height, width]), (_, at) => {
    const [y, x] = [Math.floor(at / width), at % width];
    const meanOf = (looks: Dense, channel: number): number =>
      (looks.values[indexOf(looks, 0, channel, y, x)] +
        looks.values[indexOf(looks, 1, channel, height - 1 - y, width - 1 - x)]) /
      2;
    const means = Array.from({ length: channels }, (_, channel) => meanOf(classes, channel));
    if (channels === 1) means.unshift(1 - means[0]);
    const best = Math.max(...means);
    return (
      (best > threshold ? means.indexOf(best) : 255) +
      (depths ? 256 * Math.floor(deepest * meanOf(depths, 0)) : 0)
    );
  });
}
