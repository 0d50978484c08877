// Models and images for tests.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { RgbImage } from '../../src/data/types.js';
import { input } from '../../src/engine/sources.js';
import { heNormal } from '../../src/model/initialise.js';
import { Layers } from '../../src/model/layers.js';
import { decodeModel } from '../../src/model/model-file.js';
import { createModel, type ModelDescription } from '../../src/model/model.js';
import { segment } from '../../src/model/net.js';

export const GOLDEN_MODEL = fileURLToPath(
  new URL('../fixtures/golden/rsnet-w4.safetensors', import.meta.url),
);
export const goldenModel = () => decodeModel(readFileSync(GOLDEN_MODEL), 'golden');

/** Seeded weights and biases, small enough that the probabilities do not saturate. */
export function randomModel(description: ModelDescription, seed = 1) {
  const layers = new Layers();
  segment(description.net, layers, input('x', [1, 3, 16, 16]), description.classes?.length ?? 2);
  const values = layers.weights.entries().map(([name, { size, shape }]) => {
    const fanIn = shape.length === 1 ? 200 : (1.3 * size) / shape[0];
    return [name, Float32Array.from(heNormal(seed, name, size, fanIn))] as const;
  });
  return createModel(description, new Map(values));
}

/** Blobs under noise. */
export function testImage(width: number, height: number) {
  const noise = heNormal(width, 'image', 3 * width * height, 2);
  const data = Uint8ClampedArray.from(noise, (value, at) => {
    const [x, y] = [Math.floor(at / 3) % width, Math.floor(at / 3 / width)];
    return 128 + 90 * Math.sin(x / 7 + (at % 3)) * Math.cos(y / 11) + 20 * value;
  });
  return { width, height, data: new Uint8Array(data.buffer) };
}

/** RGB / 255 in planes, with the last row and column repeated up to `size`. */
export function planes({ width, height, data }: RgbImage, size = { width, height }) {
  const area = size.width * size.height;
  return Float32Array.from({ length: 3 * area }, (_, at) => {
    const x = Math.min(at % size.width, width - 1);
    const y = Math.min(Math.floor((at % area) / size.width), height - 1);
    return data[3 * (y * width + x) + Math.floor(at / area)] / 255;
  });
}
