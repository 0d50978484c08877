// A net of a user's own. Its few kernels compile in a moment, so it stands in where the net is not the subject.
import { add } from '../../src/kernels/arithmetic.js';
import { maxPool } from '../../src/kernels/max-pool.js';
import { relu } from '../../src/kernels/relu.js';
import { upsample } from '../../src/kernels/upsample.js';
import { outputHeads, type Net } from '../../src/model/net.js';

export const tinyNet: Net = {
  name: 'tiny',
  width: 4,
  grid: 2,
  context: 2,
  encode(layers, images) {
    const features = relu(layers.conv('encoder', images, 4, { size: 1 }));
    return { latent: maxPool(features), skips: [features] };
  },
  decode: (layers, { latent, skips }, channels) =>
    outputHeads(layers, 'main', add(upsample(latent), skips[0]), channels).logits,
  decodeAuxiliary: (layers, latent, channels, name) => outputHeads(layers, name, upsample(latent), channels),
};

export const TINY = { net: tinyNet, crop: 16, batch: 2 };

/** A run with all that a checkpoint must hold: moments, batch statistics, kept weights, and a falling rate. */
export const EVENTFUL = {
  ...TINY,
  recipe: 'best',
  // An epoch is two steps, so every other step is started before the last has ended.
  crop: 32,
  steps: 90,
  schedule: 'plateau',
  validationShare: 0.25,
  validateEvery: 20,
  checkpointEvery: 7,
  best: { threshold: 0.5, unlabelledFrom: 0.2, roundSteps: 10 },
} as const;
