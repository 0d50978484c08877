// A paper's idea without a line of WGSL: dilated convolutions, group norm, squeeze and excitation, and a Dice loss.
// Run it with `npx tsx examples/dice-net.ts FOLDER [STEPS]`.
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import {
  add,
  concat,
  divide,
  isLabelled,
  mean,
  multiply,
  oneHot,
  probabilities,
  sigmoid,
  silu,
  subtract,
  sum,
} from 'rsnet';
import {
  drawSection,
  exportOnnx,
  openEngine,
  Predictor,
  train,
  upsample,
  writeSyntheticDataset,
} from 'rsnet';
import type { Layers, Net, Tensor } from 'rsnet';

const WIDTH = 8;
const POINTWISE = { size: 1, normalise: false };

/** Scales each channel by a gate, which a small net computes from the means of all channels. */
function excited(layers: Layers, name: string, x: Tensor): Tensor {
  const means = mean(x, { axes: [2, 3], keepDims: true });
  const squeezed = silu(layers.conv(`${name}.squeeze`, means, WIDTH / 2, POINTWISE));
  return multiply(x, sigmoid(layers.conv(`${name}.excite`, squeezed, WIDTH, POINTWISE)));
}

function unit(
  layers: Layers,
  name: string,
  x: Tensor,
  window: { stride?: number; dilation?: number },
): Tensor {
  const y = layers.conv(`${name}.conv`, x, WIDTH, { ...window, normalise: false });
  return silu(layers.groupNorm(`${name}.norm`, y, { groups: 2 }));
}

const net: Net = {
  name: 'dilated',
  width: WIDTH,
  grid: 2,
  // The filters' reach. Group norm and the gates also see the means of the whole tile.
  context: 16,
  encode(layers, images) {
    let x = unit(layers, 'stem', images, { stride: 2 });
    for (const dilation of [2, 4]) {
      const name = `dilation${dilation}`;
      x = add(x, excited(layers, name, unit(layers, name, x, { dilation })));
    }
    return { latent: x, skips: [] };
  },
  decode: (layers, { latent }, channels) =>
    upsample(layers.conv('classes', latent, channels, POINTWISE), { mode: 'bilinear' }),
};

/** 1 less the classes' mean soft Dice score, over the pixels that have a label. */
function diceLoss(logits: Tensor, labels: Tensor): Tensor {
  // Two classes share one channel, which stands for the second.
  const p = probabilities(logits);
  const found = multiply(logits.shape[1] === 1 ? concat(subtract(1, p), p) : p, isLabelled(labels));
  const truth = oneHot(labels, found.shape[1]);
  const perClass = { axes: [0, 2, 3] };
  const overlap = sum(multiply(found, truth), perClass);
  const both = sum(add(found, truth), perClass);
  return subtract(1, mean(divide(add(multiply(2, overlap), 1), add(both, 1))));
}

const [folder = 'dice-net', steps = '300'] = process.argv.slice(2);
const drawing = { width: 128, height: 128, mmPerPx: 0.5 };
const data = join(folder, 'data');
await writeSyntheticDataset(data, { cores: 4, tiles: 1, ...drawing });

const engine = await openEngine();
const { model } = await train(engine, {
  data,
  out: join(folder, 'run'),
  net,
  loss: diceLoss,
  recipe: 'base',
  normalise: true,
  rate: 0.02,
  crop: 64,
  steps: Number(steps),
  overwrite: true,
  onProgress: ({ step, loss }) => step % 10 === 1 && console.log(`step ${step}: loss ${loss.toFixed(3)}`),
});
await writeFile(join(folder, 'model.onnx'), exportOnnx(model));

const section = drawSection({ seed: 9, ...drawing });
const { labels } = await new Predictor(engine, model).predict(section.image);
engine.destroy();

const right = labels.data.filter((label, pixel) => label === section.labels.data[pixel]).length;
console.log(`Share of right pixels in a new image: ${(right / labels.data.length).toFixed(2)}`);
