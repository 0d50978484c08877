// The general operations in ONNX, on a batch and a size that the export never saw.
import * as ort from 'onnxruntime-web';
import { expect, test } from 'vitest';
import * as ours from '../../src/browser.js';
import { weightValues } from '../../src/model/model.js';
import { segment } from '../../src/model/net.js';
import { exportOnnx } from '../../src/model/onnx/export.js';
import { assertClose, sample } from '../../src/testing/index.js';
import { engine } from '../support/engine.js';
import { randomModel } from './models.js';

const { add, divide, exp, matmul, max, mean, multiply, reshape, subtract, sum } = ours;
ort.env.wasm.numThreads = 1;

const modelOf = (body) =>
  randomModel({
    net: {
      name: 'own',
      width: 4,
      grid: 2,
      context: 8,
      encode: (layers, images) => ({
        latent: body(layers.conv('in', images, 4, { size: 5 }), layers),
        skips: [],
      }),
      decode: (layers, { latent }, channels) => layers.conv('out', latent, channels, { size: 5 }),
    },
  });

test.each(
  Object.entries({
    'windows and blends': (x, layers) => {
      const strided = layers.depthwise('filter', x, { size: 5, stride: 2, dilation: 2 });
      const wide = layers.conv('wide', ours.avgPool(x), 4, { dilation: 3 });
      return ours.upsample(add(strided, layers.depthwise('spread', wide, { dilation: 2 })), {
        mode: 'bilinear',
      });
    },
    'functions and reductions': (x) => {
      const positive = add(exp(subtract(x, max(x, { axes: 1, keepDims: true }))), 1);
      const shares = divide(ours.log(positive), sum(ours.sqrt(positive), { axes: [1], keepDims: true }));
      return add(subtract(1, ours.gelu(x)), multiply(ours.tanh(x), ours.silu(x)), shares, mean(mean(x)));
    },
    'group norm, reshapes and products': (x, layers) => {
      const [images, channels] = x.shape;
      const normalised = layers.groupNorm('norm', x, { groups: 2 });
      const weight = layers.weights.declare('mix', [channels, channels]);
      const gate = reshape(matmul(mean(x, { axes: [2, 3] }), weight), [images, channels, 1, 1]);
      const mixed = reshape(matmul(weight, reshape(x, [images, channels, -1])), x.shape);
      return add(multiply(normalised, gate), mixed);
    },
  }),
)('%s equal the engine', async (_, body) => {
  const model = modelOf(body);
  const shape = [3, 3, 12, 8];
  const image = Float32Array.from(sample(shape).draw(1).values);
  const layers = new ours.Layers();
  const expected = ours.probabilities(segment(model.net, layers, ours.input('image', shape), 2));
  await engine.write(layers.weights, weightValues(model));
  const program = await engine.compile({ outputs: { expected } });

  const session = await ort.InferenceSession.create(exportOnnx(model));
  const { probabilities } = await session.run({ image: new ort.Tensor(image, shape) });
  assertClose(probabilities.data as Float32Array, (await program.run({ image })).expected, 'ONNX', 1e-5);
});

test('a number that was computed from a shape is refused, since it would hold for one size only', () => {
  const model = modelOf((x) => subtract(x, divide(sum(x), x.size)));
  expect(() => exportOnnx(model)).toThrow(/depends on the size of its input/);
});
