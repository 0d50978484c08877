import { forEachElement, map, zeros, type Dense, type Reference } from '../dense.js';

export const add: Reference<[Dense, Dense]> = {
  forward: (a, b) => map(a, (value, i) => value + b.values[i]),
  backward: (gradient) => [gradient, gradient],
};

export const multiply: Reference<[Dense, Dense]> = {
  forward: (a, b) => map(a, (value, i) => value * b.values[i]),
  backward: (gradient, a, b) => [multiply.forward(gradient, b), multiply.forward(gradient, a)],
};

export const scale: Reference<[Dense, number]> = {
  forward: (x, factor) => map(x, (value) => factor * value),
  backward: (gradient, _x, factor) => [scale.forward(gradient, factor)],
};

export const relu: Reference<[Dense]> = {
  forward: (x) => map(x, (value) => Math.max(value, 0)),
  backward: (gradient, x) => [map(gradient, (value, i) => (x.values[i] > 0 ? value : 0))],
};

export const channelSum: Reference<[Dense]> = {
  forward(x) {
    const sums = zeros([x.shape[1]]);
    forEachElement(x, (i, _image, channel) => (sums.values[channel] += x.values[i]));
    return sums;
  },
};

export const addBias: Reference<[Dense, Dense]> = {
  forward(x, bias) {
    const output = zeros(x.shape);
    forEachElement(x, (i, _image, channel) => (output.values[i] = x.values[i] + bias.values[channel]));
    return output;
  },
  backward: (gradient) => [gradient, channelSum.forward(gradient)],
};
