import { forEachElement, indexOf, zeros, type Dense, type Reference } from '../dense.js';

/** An operation whose every output is one of its inputs. Its gradient goes back the same way. */
function gathering(
  sideOf: (side: number) => number,
  sourceOf: (x: Dense, image: number, channel: number, row: number, column: number) => number,
): Reference<[Dense]> {
  return {
    forward(x) {
      const output = zeros([x.shape[0], x.shape[1], sideOf(x.shape[2]), sideOf(x.shape[3])]);
      forEachElement(output, (i, ...place) => (output.values[i] = x.values[sourceOf(x, ...place)]));
      return output;
    },
    backward(gradient, x) {
      const result = zeros(x.shape);
      forEachElement(gradient, (i, ...place) => (result.values[sourceOf(x, ...place)] += gradient.values[i]));
      return [result];
    },
  };
}

/** Among equals the first in reading order wins, as in PyTorch. */
export const maxPool = gathering(
  (side) => Math.floor(side / 2),
  (x, image, channel, row, column) =>
    [0, 1, 2, 3]
      .map((corner) =>
        indexOf(x, image, channel, 2 * row + Math.floor(corner / 2), 2 * column + (corner % 2)),
      )
      .reduce((best, at) => (x.values[at] > x.values[best] ? at : best)),
);

export const upsample = gathering(
  (side) => 2 * side,
  (x, image, channel, row, column) => indexOf(x, image, channel, Math.floor(row / 2), Math.floor(column / 2)),
);

function channelsOf(x: Dense, first: number, count: number): Dense {
  const part = zeros(x.shape.with(1, count));
  forEachElement(part, (i, image, channel, row, column) => {
    part.values[i] = x.values[indexOf(x, image, first + channel, row, column)];
  });
  return part;
}

export const concat: Reference<[Dense, Dense]> = {
  forward(a, b) {
    const output = zeros(a.shape.with(1, a.shape[1] + b.shape[1]));
    forEachElement(output, (i, image, channel, row, column) => {
      const [from, first] = channel < a.shape[1] ? [a, 0] : [b, a.shape[1]];
      output.values[i] = from.values[indexOf(from, image, channel - first, row, column)];
    });
    return output;
  },
  backward: (gradient, a, b) => [
    channelsOf(gradient, 0, a.shape[1]),
    channelsOf(gradient, a.shape[1], b.shape[1]),
  ],
};
