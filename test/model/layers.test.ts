import { expect, test } from 'vitest';
import { input } from '../../src/engine/sources.js';
import { crossEntropy } from '../../src/kernels/losses/label-loss.js';
import { relu } from '../../src/kernels/relu.js';
import { heNormal } from '../../src/model/initialise.js';
import { Layers } from '../../src/model/layers.js';
import { compileTraining } from '../../src/model/training.js';
import { assertClose } from '../support/compare.js';
import { engine } from '../support/engine.js';
import { sample } from '../support/samples.js';

const SHAPE = [2, 3, 32, 32];
const drawn = (shape, seed) =>
  new Float32Array(sample(shape, { value: (random) => random }).draw(seed).values);

test('He initialisation is normal, and depends on the seed and the name alone', () => {
  const values = heNormal(1, 'a', 100_001, 50);
  const moment = (power) => values.reduce((sum, value) => sum + (value / 0.2) ** power, 0) / values.length;
  expect(moment(1)).toBeCloseTo(0, 1);
  expect(moment(2)).toBeCloseTo(1, 1);
  expect(moment(4)).toBeCloseTo(3, 0);
  const start = values.slice(0, 9);
  expect(heNormal(1, 'a', 9, 50)).toEqual(start);
  expect(heNormal(2, 'a', 9, 50)).not.toEqual(start);
  expect(heNormal(1, 'b', 9, 50)).not.toEqual(start);
});

function everyLayer(layers, x) {
  const down = relu(layers.conv('down', x, 6, { size: 1, stride: 2 }));
  const up = relu(layers.convTranspose('up', layers.depthwise('depthwise', down), 5));
  return layers.conv('classes', up, 1, { size: 1, normalise: false });
}

test('folded weights make the plain net compute what the normalised one did in the recorded pass', async () => {
  const [normalised, plain] = [new Layers({ batchNorm: true }), new Layers()];
  const shape = [4, 3, 128, 128];
  const other = everyLayer(normalised, input('other', shape));
  const [trained, folded] = [normalised, plain].map((layers) => everyLayer(layers, input('x', shape)));
  await engine.write(
    normalised.weights,
    new Map([
      ['down.norm', drawn([12], 1)],
      ['up.norm', drawn([10], 2)],
    ]),
  );

  const inputs = {
    x: drawn(shape, 3),
    other: drawn(shape, 4).map((v) => 3 * v),
    momentum: Float32Array.of(1),
  };
  const updates = normalised.statisticsUpdates(trained, input('momentum', [1]));
  const training = await engine.compile({ outputs: { trained, other }, updates });
  const expected = await training.run(inputs);

  const weights = await normalised.plainWeights(engine);
  expect([...weights.keys()].sort()).toEqual(
    plain.weights
      .entries()
      .map(([name]) => name)
      .sort(),
  );
  await engine.write(plain.weights, weights);
  const inference = await engine.compile({ outputs: { folded } });
  // Running variances are unbiased, which over 16,384 pixels moves a layer's output by 3e-5.
  assertClose((await inference.run(inputs)).folded, expected.trained, 'The output', 2e-4);
  for (const program of [training, inference]) program.destroy();
  for (const layers of [normalised, plain]) layers.release(engine);
});

test.each([false, true])(
  'a small net learns, and repeats bit for bit (batch norm: %s)',
  async (batchNorm) => {
    const image = drawn(SHAPE, 1);
    const labels = Uint8Array.from({ length: 2048 }, (_, i) => Number(image[i + 2048 * (i >> 10)] > 0.5));
    const train = async () => {
      const layers = new Layers({ seed: 1, batchNorm });
      const hidden = relu(layers.conv('hidden', input('image', SHAPE), 8, { size: 1 }));
      const logits = layers.conv('classes', hidden, 1, { size: 1, normalise: false });
      const loss = crossEntropy(logits, input('labels', SHAPE.with(1, 1), { dataType: 'u8' }));
      const training = await compileTraining(engine, layers, loss, { rate: 0.05 });
      const losses = await Promise.all(Array.from({ length: 60 }, () => training.step({ image, labels })));
      const weights = await layers.plainWeights(engine);
      training.destroy();
      layers.release(engine);
      return { losses, weights };
    };
    const first = await train();
    expect(first.losses[0]).toBeGreaterThan(0.4);
    expect(first.losses.at(-1)).toBeLessThan(0.1);
    expect(await train()).toEqual(first);
  },
);
