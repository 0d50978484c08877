// U-Net (Ronneberger et al. 2015), padded so that its output has the input's size.
import type { Tensor } from '../engine/tensor.js';
import { concat } from '../kernels/concat.js';
import { maxPool } from '../kernels/max-pool.js';
import { relu } from '../kernels/relu.js';
import type { Layers } from './layers.js';
import { outputHeads, type Net } from './net.js';

function twoConvolutions(layers: Layers, name: string, x: Tensor, channels: number): Tensor {
  const first = relu(layers.conv(`${name}.conv1`, x, channels));
  return relu(layers.conv(`${name}.conv2`, first, channels));
}

/** U-Net with `width` channels at full resolution. The paper's has 64. */
export function unet(width: number): Required<Net> {
  const depths = [width, 2 * width, 4 * width, 8 * width];

  function decoder(layers: Layers, name: string, latent: Tensor, skips?: readonly Tensor[]): Tensor {
    let x = latent;
    for (const [index, channels] of depths.toReversed().entries()) {
      x = layers.convTranspose(`${name}.blocks.${index}.up`, x, channels);
      if (skips) x = concat(x, skips[skips.length - 1 - index]);
      x = twoConvolutions(layers, `${name}.blocks.${index}`, x, channels);
    }
    return x;
  }

  return {
    name: 'unet',
    width,
    grid: 16,
    // The 3x3 filters reach 92 pixels, and a pixel may lie 15 from the far side of its grid cell.
    context: 107,
    encode(layers, images) {
      const skips: Tensor[] = [];
      let x = images;
      for (const [index, channels] of depths.entries()) {
        skips.push(twoConvolutions(layers, `encoder.blocks.${index}`, x, channels));
        x = maxPool(skips[index]);
      }
      return { latent: twoConvolutions(layers, `encoder.blocks.${depths.length}`, x, 16 * width), skips };
    },
    features: (layers, { latent, skips }) => decoder(layers, 'main', latent, skips),
    decode: (layers, { latent, skips }, channels) =>
      outputHeads(layers, 'main', decoder(layers, 'main', latent, skips), channels).logits,
    decodeAuxiliary: (layers, latent, channels, name) =>
      outputHeads(layers, name, decoder(layers, name, latent), channels),
  };
}
