import type { Tensor } from '../../engine/tensor.js';
import { channelDropout } from './channel-dropout.js';
import { drop, dropPixels } from './drop.js';
import { applyNoise } from './noise.js';
import { uniform } from './random.js';

/** The first is the paper's. */
export const PERTURBATIONS = ['noise-drop', 'noise', 'drop', 'pixel-drop', 'channel-dropout'] as const;
export type Perturbation = (typeof PERTURBATIONS)[number];

const NOISE = 0.3;
const GAMMA = { low: 0.6, high: 0.9 };
const DROPOUT_RATE = 0.5;

/** Perturbs an encoder's output at random. Uses in one step draw apart when their numbers `use` differ. */
export function perturb(z: Tensor, kind: Perturbation, key: Tensor, use: number = 0): Tensor {
  const [elementStream, gammaStream] = [2 * use, 2 * use + 1];
  const noisy = (): Tensor => applyNoise(z, uniform(key, elementStream, -NOISE, NOISE, z));
  const gamma = uniform(key, gammaStream, GAMMA.low, GAMMA.high);
  switch (kind) {
    case 'noise-drop':
      return drop(noisy(), gamma);
    case 'noise':
      return noisy();
    case 'drop':
      return drop(z, gamma);
    case 'pixel-drop':
      return dropPixels(z, gamma);
    case 'channel-dropout':
      return channelDropout(z, key, elementStream, DROPOUT_RATE);
    default:
      throw new Error(`There is no perturbation ${kind}; there are ${PERTURBATIONS.join(', ')}`);
  }
}
