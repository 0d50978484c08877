import { forEachElement, indexOf, map, zeros, type Dense, type Reference } from '../dense.js';

/** For each element of `x`, the values of all channels at its pixel. */
export function mapPixels(x: Dense, compute: (places: number[], index: number) => number): Dense {
  const output = zeros(x.shape);
  forEachElement(x, (i, image, _channel, y, column) => {
    const places = Array.from({ length: x.shape[1] }, (_, channel) => indexOf(x, image, channel, y, column));
    output.values[i] = compute(places, i);
  });
  return output;
}

export const sigmoid: Reference<[Dense]> = {
  forward: (x) => map(x, (value) => 1 / (1 + Math.exp(-value))),
  backward: (gradient, x) => [map(sigmoid.forward(x), (p, i) => gradient.values[i] * p * (1 - p))],
};

export const softmax: Reference<[Dense]> = {
  forward: (x) =>
    mapPixels(x, (places, i) => 1 / places.reduce((sum, j) => sum + Math.exp(x.values[j] - x.values[i]), 0)),
  backward(gradient, x) {
    const p = softmax.forward(x).values;
    const share = (i: number, j: number): number => gradient.values[j] * p[j] * (Number(i === j) - p[i]);
    return [mapPixels(x, (places, i) => places.reduce((sum, j) => sum + share(i, j), 0))];
  },
};

export const unpackImages: Reference<[Dense]> = {
  forward(packed) {
    const images = zeros(packed.shape.with(1, 3));
    forEachElement(images, (i, image, colour, y, x) => {
      images.values[i] =
        (Math.floor(packed.values[indexOf(packed, image, 0, y, x)] / 256 ** colour) % 256) / 255;
    });
    return images;
  },
};
