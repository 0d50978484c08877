import { mapPixels } from './activations.js';
import { map, type Dense, type Reference } from '../dense.js';

export const applyNoise: Reference<[Dense, Dense]> = {
  forward: (x, noise) => map(x, (value, i) => value + value * noise.values[i]),
  backward: (gradient, _x, noise) => [applyNoise.forward(gradient, noise)],
};

/** Drops where a guide, which has the shape of x, exceeds gamma times its plane's maximum. */
function dropBy(guideOf: (x: Dense) => Dense): Reference<[Dense, Dense]> {
  const masked = (values: Dense, x: Dense, gamma: Dense): Dense => {
    const [guide, pixels] = [guideOf(x).values, x.shape[2] * x.shape[3]];
    const peaks = Array.from({ length: guide.length / pixels }, (_, plane) =>
      Math.max(...guide.subarray(plane * pixels, (plane + 1) * pixels)),
    );
    return map(values, (value, i) =>
      guide[i] > gamma.values[0] * peaks[Math.floor(i / pixels)] ? 0 : value,
    );
  };
  return {
    forward: (x, gamma) => masked(x, x, gamma),
    backward: (gradient, x, gamma) => [masked(gradient, x, gamma)],
  };
}

export const drop = dropBy((x) => x);

export const dropPixels = dropBy((x) =>
  mapPixels(x, (places) => places.reduce((sum, j) => sum + x.values[j], 0) / places.length),
);

function scramble(value: number): number {
  const first = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  const second = Math.imul(first ^ (first >>> 13), 0xc2b2ae35);
  return second ^ (second >>> 16);
}

/** A resumed run must draw what the first would have, so the hash itself is pinned. */
function randomAt({ values: [seed, step] }: Dense, stream: number, place: number): number {
  const salt = (start: number): number => scramble(scramble(scramble(start + seed) + step) + stream);
  return (scramble(scramble(place + salt(0x243f6a88)) ^ salt(0x85a308d3)) >>> 8) / 2 ** 24;
}

export const uniform: Reference<[Dense, number, number, number, Dense]> = {
  forward: (key, stream, low, high, like) =>
    map(like, (_, i) => low + (high - low) * randomAt(key, stream, i)),
};

export const channelDropout: Reference<[Dense, Dense, number, number]> = {
  forward(x, key, stream, rate) {
    const pixels = x.shape[2] * x.shape[3];
    return map(x, (value, i) =>
      randomAt(key, stream, Math.floor(i / pixels)) < rate ? 0 : value / (1 - rate),
    );
  },
  backward: (gradient, _x, ...rest) => [channelDropout.forward(gradient, ...rest)],
};
