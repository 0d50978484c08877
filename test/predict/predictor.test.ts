// One file for all that runs a net, because each file compiles its kernels anew.
import { readFileSync } from 'node:fs';
import * as ort from 'onnxruntime-web';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { MaterialSummary } from '../../src/data/familiarity.js';
import { scaleImage } from '../../src/data/prepare.js';
import { drawSection } from '../../src/data/synth/section.js';
import { GpuError } from '../../src/engine/gpu.js';
import { defineOperation } from '../../src/engine/operation.js';
import { Program } from '../../src/engine/program.js';
import type { Tensor } from '../../src/engine/tensor.js';
import { multiply, scale } from '../../src/kernels/arithmetic.js';
import { addBias } from '../../src/kernels/bias.js';
import { relu } from '../../src/kernels/relu.js';
import { upsample } from '../../src/kernels/upsample.js';
import { weightValues, type Model } from '../../src/model/model.js';
import type { Net } from '../../src/model/net.js';
import { exportOnnx } from '../../src/model/onnx/export.js';
import { rsnet } from '../../src/model/rsnet.js';
import { decodeSafetensors } from '../../src/model/safetensors.js';
import { unet } from '../../src/model/unet.js';
import { Predictor } from '../../src/predict/predictor.js';
import { TileRunner } from '../../src/predict/tile-runner.js';
import { disc, onLid } from '../data/lids.js';
import { goldenModel, planes, randomModel, testImage } from '../model/models.js';
import { assertClose } from '../support/compare.js';
import { engine } from '../support/engine.js';
import { singlePass } from './single-pass.js';

const rsnetModel = goldenModel();
const unetModel = randomModel({ net: unet(4), classes: ['paste', 'aggregate', 'void'] });

const ownNet: Net = {
  name: 'own',
  width: 4,
  grid: 2,
  context: 2,
  encode(layers, images) {
    const x = layers.conv('down', images, 4, { stride: 2 });
    return { latent: addBias(scale(multiply(x, x), 0.5), layers.weights.declare('shift', [4])), skips: [] };
  },
  decode: (layers, { latent }, channels) => upsample(layers.conv('up', relu(latent), channels, { size: 1 })),
  decodeAuxiliary: () => expect.unreachable(),
};
const ownModel = randomModel({ net: ownNet });

afterEach(() => vi.restoreAllMocks());

/** Predicts, and holds the result to a single pass. Returns the number of tiles. */
async function checkPrediction(predictor: Predictor, width: number, height: number) {
  const image = testImage(width, height);
  let tiles = 0;
  const options = { probabilities: true, onProgress: (done: number) => (tiles = done) };
  const { labels, probabilities } = await predictor.predict(image, options);
  predictor.destroy();
  expect(Buffer.from(image.data).equals(testImage(width, height).data)).toBe(true);

  const expected = await singlePass(predictor.model, image);
  const bytes = Buffer.concat(probabilities!);
  expect(bytes.length).toBe(expected.length);
  expect(expected.findIndex((p, at) => !(Math.abs(255 * p - bytes[at]) < 0.502))).toBe(-1);
  const wrong = labels.data.findIndex((label, at) => {
    const p = probabilities!.map((_, channel) => expected[channel * width * height + at]);
    if (p.length === 1) p.unshift(1 - p[0]);
    return !(p[label] > Math.max(...p) - 1e-5);
  });
  expect([labels.width, labels.height, wrong]).toEqual([width, height, -1]);
  return tiles;
}

describe('tiles equal a single pass', () => {
  test.each([
    ['R-S-Net', rsnetModel, 320, 441, 379, 6],
    ['U-Net', unetModel, 256, 317, 60, 3],
    ['R-S-Net at scale 0.5, normalised', { ...rsnetModel, scale: 0.5, normalise: true }, 256, 101, 631, 3],
    ['U-Net at scale 1.5', { ...unetModel, scale: 1.5 }, 256, 211, 41, 3],
    ["a net of one's own at scale 0.37", { ...ownModel, scale: 0.37 }, 16, 107, 85, 12],
    ['a normalised single pixel', { ...ownModel, normalise: true }, 16, 1, 1, 1],
  ])('%s', async (_, model, tile, width, height, tiles) => {
    expect(await checkPrediction(new Predictor(engine, model, { tile }), width, height)).toBe(tiles);
  });

  test('bit for bit, though tiles shift the pixels within their runs', async () => {
    const image = testImage(448, 32);
    const lastRow = async (tile: number) => {
      const predictor = new Predictor(engine, rsnetModel, { tile });
      const run = vi.spyOn(Program.prototype, 'run');
      await predictor.predict(image);
      const { probabilities } = await run.mock.results.at(-1)!.value;
      run.mockRestore();
      predictor.destroy();
      return probabilities.slice(-128);
    };
    expect(await lastRow(304)).toEqual(await lastRow(448));
  });

  test('but not with too little context', async () => {
    const model = { ...rsnetModel, net: { ...rsnet(4), context: 15 } };
    await expect(checkPrediction(new Predictor(engine, model, { tile: 64 }), 128, 64)).rejects.toThrow(
      /to be -1/,
    );
  });

  test('a device that runs out of memory is asked for smaller tiles, once', async () => {
    const failure = new GpuError('Allocating: the GPU is out of memory.');
    const compile = vi.spyOn(engine, 'compile').mockRejectedValue(failure);
    const runner = new TileRunner(engine, rsnetModel, { tile: 4096, compile: { maxBindingBytes: 2 ** 30 } });
    const image = { width: 4096, height: 4096, data: new Uint8Array() };
    await expect(runner.run(image, { onTile: () => {} })).rejects.toBe(failure);
    const shapes = compile.mock.calls.map(([{ outputs }]) => outputs.probabilities.shape.slice(2));
    compile.mockRestore();
    runner.destroy();
    expect(shapes).toEqual([
      [4096, 4096],
      [2176, 2176],
    ]);
  });

  test('where the binding limit sets their size', async () => {
    const compile = { maxBindingBytes: 256 * 256 * 16 };
    expect(await checkPrediction(new Predictor(engine, rsnetModel, { compile }), 320, 256)).toBe(3);
  });
});

describe('a specimen on a lid', async () => {
  const core = drawSection({ width: 128, height: 128 }).image;
  const familiar = new MaterialSummary().add(await scaleImage(core, 0.5)).encode();
  const model = { ...ownModel, scale: 0.5, normalise: true, framed: true, familiar };
  const predictor = new Predictor(engine, model);
  const probabilities = true;

  test('is predicted as if it filled the image, and the lid is background', async () => {
    const { image, mask } = await onLid(core);
    const [bare, found] = [
      await predictor.predict(core, { probabilities }),
      await predictor.predict(image, { probabilities }),
    ];
    expect([bare.specimen, found.specimen?.lid]).toEqual([undefined, 'light']);
    expect(found.probabilities![0].filter((_, at) => mask[at])).toEqual(bare.probabilities![0]);
    expect(found.probabilities![0].some((value, at) => value && !mask[at])).toBe(false);
    expect(found.familiarity).toMatchObject({ unfamiliar: false, share: 0 });
  });

  test('does not depend on the lid around a disc', async () => {
    const maps = [];
    for (const level of [0, 255]) {
      const { image, mask } = await onLid(core, { level, shape: disc });
      maps.push(
        (await predictor.predict(image, { probabilities, specimen: mask, scale: 1 })).probabilities![0],
      );
      expect(maps.at(-1)!.some((value, at) => value && !mask[at])).toBe(false);
    }
    expect(maps[0]).toEqual(maps[1]);
  });

  test('stays on it for a model that was trained with lids, and on request', async () => {
    const { image } = await onLid(core);
    const old = await new Predictor(engine, { ...ownModel, scale: 0.5, normalise: true }).predict(image, {
      probabilities,
    });
    const whole = await predictor.predict(image, { probabilities, specimen: false });
    expect([old.specimen, old.familiarity]).toEqual([undefined, null]);
    expect(whole.probabilities).toEqual(old.probabilities);
  });

  test('has its unfamiliar parts mapped in the frame of the whole image', async () => {
    const { image, mask } = await onLid(testImage(128, 128), { margins: [128, 0, 0, 0] });
    const { unfamiliar, map } = (await predictor.predict(image, { specimen: mask })).familiarity!;
    expect([unfamiliar, map.width, map.height]).toEqual([true, 8, 4]);
    expect([...map.data]).toEqual(Array(4).fill([0, 0, 0, 0, 1, 1, 1, 1]).flat());
  });

  test('needs a mask that fits and marks something', async () => {
    await expect(predictor.predict(core, { specimen: new Uint8Array(5) })).rejects.toThrow(
      /one byte a pixel/,
    );
    await expect(predictor.predict(core, { specimen: new Uint8Array(128 ** 2) })).rejects.toThrow(
      /0 everywhere/,
    );
  });
});

test('tiles without room are refused', async () => {
  expect(() => new Predictor(engine, rsnetModel, { tile: 239 })).toThrow(/240 or more/);
  const cramped = new Predictor(engine, rsnetModel, { compile: { maxBindingBytes: 2 ** 16 } });
  await expect(cramped.predict(testImage(100, 100))).rejects.toThrow(/too small/);
});

test('new weights are used without compiling', async () => {
  const [image, other] = [testImage(16, 16), randomModel({ net: ownNet }, 2)];
  const maps = async (predictor: Predictor) =>
    (await predictor.predict(image, { probabilities: true })).probabilities;
  const expected = await maps(new Predictor(engine, other));
  const predictor = new Predictor(engine, ownModel);
  expect(await maps(predictor)).not.toEqual(expected);
  const compile = vi.spyOn(engine, 'compile');
  await predictor.setWeights(weightValues(other));
  expect(await maps(predictor)).toEqual(expected);
  expect(compile).not.toHaveBeenCalled();
});

test('many sizes at once keep few programs', async () => {
  const [compile, live] = [engine.compile.bind(engine), new Set<unknown>()];
  vi.spyOn(engine, 'compile').mockImplementation(async (step, options) => {
    const program = await compile(step, options);
    const destroy = program.destroy.bind(program);
    live.add(program);
    return Object.assign(program, { destroy: () => (live.delete(program), destroy()) });
  });
  const predictor = new Predictor(engine, ownModel);
  await Promise.all(Array.from({ length: 12 }, (_, k) => predictor.predict(testImage(16, 2 + 2 * k))));
  expect(live.size).toBe(8);
  predictor.destroy();
  expect(live.size).toBe(0);
});

describe('ONNX', () => {
  ort.env.wasm.numThreads = 1;
  async function runOnnx(model: Model, values: Float32Array, shape: readonly number[]) {
    const session = await ort.InferenceSession.create(exportOnnx(model));
    const { probabilities } = await session.run({ image: new ort.Tensor(values, shape) });
    expect(probabilities.dims.slice(2)).toEqual(shape.slice(2));
    return probabilities.data as Float32Array;
  }

  test("gives PyTorch's output for the golden batch", async () => {
    const step = readFileSync(new URL('../fixtures/golden/rsnet-w4-step.safetensors', import.meta.url));
    const { tensors } = decodeSafetensors(step, 'step');
    const { values, shape } = tensors.get('input.labelled')!;
    assertClose(
      await runOnnx(rsnetModel, values, shape),
      tensors.get('output.labelled')!.values,
      'output',
      1e-4,
    );
  });

  test.each([
    ['R-S-Net, normalised', { ...rsnetModel, normalise: true }, 59, 21],
    ['U-Net with three classes', unetModel, 64, 35],
    ["a net of one's own", ownModel, 15, 7],
  ])('equals the engine for %s', async (_, model, width, height) => {
    const image = testImage(width, height);
    const actual = await runOnnx(model, planes(image), [1, 3, height, width]);
    assertClose(actual, await singlePass(model, image), 'probabilities', 1e-4);
  });

  test('names an operation that it does not know', () => {
    const Mish = defineOperation<{ x: Tensor }>({
      name: 'mish',
      shape: ({ x }) => x.shape,
      launch: () => [],
    });
    const net: Net = { ...ownNet, decode: (...given) => Mish.apply({ x: ownNet.decode(...given) }) };
    expect(() => exportOnnx({ ...ownModel, net })).toThrow(/the operation mish/);
  });
});
