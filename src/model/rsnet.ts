// R-S-Net (Coenen et al. 2021): residual blocks around depthwise separable convolutions.
import type { Tensor } from '../engine/tensor.js';
import { add } from '../kernels/arithmetic.js';
import { concat } from '../kernels/concat.js';
import { maxPool } from '../kernels/max-pool.js';
import { relu } from '../kernels/relu.js';
import { upsample } from '../kernels/upsample.js';
import type { Layers } from './layers.js';
import { outputHeads, type Net } from './net.js';

/** A block's longer branch: a 3x3 convolution, then a separable one. */
function branch(layers: Layers, name: string, x: Tensor, channels: number): Tensor {
  const mixed = relu(layers.conv(`${name}.conv`, x, channels));
  const filtered = layers.depthwise(`${name}.depthwise`, mixed);
  return relu(layers.conv(`${name}.pointwise`, filtered, channels, { size: 1 }));
}

function encoderBlock(layers: Layers, name: string, x: Tensor, channels: number): Tensor {
  const shortcut = relu(layers.conv(`${name}.shortcut`, x, channels, { size: 1, stride: 2 }));
  return add(shortcut, maxPool(branch(layers, name, x, channels)));
}

/** The paper upsamples each branch. Upsampling their sum is the same, at a quarter of the shortcut's cost. */
function decoderBlock(layers: Layers, name: string, x: Tensor, channels: number): Tensor {
  const shortcut = relu(layers.conv(`${name}.shortcut`, x, channels, { size: 1 }));
  return upsample(add(shortcut, branch(layers, name, x, channels)));
}

/** R-S-Net with `width` channels at full resolution. The paper's has 32. */
export function rsnet(width: number): Required<Net> {
  const depths = [width, 2 * width, 4 * width, 8 * width];

  function decoder(layers: Layers, name: string, latent: Tensor, skips?: readonly Tensor[]): Tensor {
    let x = latent;
    for (const [index, channels] of depths.toReversed().entries()) {
      x = decoderBlock(layers, `${name}.blocks.${index}`, x, channels);
      if (skips) x = concat(x, skips[skips.length - 1 - index]);
    }
    return relu(layers.conv(`${name}.head`, x, width));
  }

  return {
    name: 'rsnet',
    width,
    grid: 16,
    // The 3x3 filters reach 92 pixels, and a pixel may lie 15 from the far side of its grid cell.
    context: 107,
    encode(layers, images) {
      const skips: Tensor[] = [];
      let x = relu(layers.conv('encoder.stem', images, width));
      for (const [index, channels] of depths.entries()) {
        skips.push(x);
        x = encoderBlock(layers, `encoder.blocks.${index}`, x, channels);
      }
      return { latent: x, skips };
    },
    features: (layers, { latent, skips }) => decoder(layers, 'main', latent, skips),
    decode: (layers, { latent, skips }, channels) =>
      outputHeads(layers, 'main', decoder(layers, 'main', latent, skips), channels).logits,
    decodeAuxiliary: (layers, latent, channels, name) =>
      outputHeads(layers, name, decoder(layers, name, latent), channels),
  };
}
