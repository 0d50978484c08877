import { range } from 'd3-array';
import { expect, test, vi } from 'vitest';
import { Random } from '../../src/data/random.js';
import { ImageStore } from '../../src/data/sampling/store.js';
import { OUTSIDE } from '../../src/data/sampling/stored-image.js';
import { longestWindow } from '../../src/data/sampling/views.js';
import { GpuError } from '../../src/engine/gpu.js';
import { defineOperation } from '../../src/engine/operation.js';
import { input } from '../../src/engine/sources.js';
import { threadGrid } from '../../src/kernels/grids.js';
import { defineShader } from '../../src/kernels/shader.js';
import { cropCounts } from '../../src/train/best-recipe.js';
import { DeviceCutter } from '../../src/train/device-cutter.js';
import { Lessons } from '../../src/train/lessons.js';
import { resolveSettings } from '../../src/train/settings.js';
import { engine } from '../support/engine.js';

const settings = resolveSettings({ recipe: 'best', crop: 16, batch: 2 }, 'cpu');
const shape = { crops: cropCounts(settings).all, side: 16, windowSide: longestWindow(16) };

function noiseImage(width: number, height: number, withDepth: boolean) {
  const random = new Random(width, 'noise', height);
  const bytes = (length: number) => new Uint8Array(length).map(() => random.below(256));
  const pixels = bytes(4 * width * height).map((value, at) =>
    at % 4 < 3 ? value : [0, 1, OUTSIDE, 255][value % 4],
  );
  const depth = withDepth ? bytes(width * height) : undefined;
  const colours = { means: [128, 128, 128], deviation: 70 };
  return { width, height, pixels, depth, colours, grey: 128, weight: 1, unpainted: 0 };
}

/** Images larger and smaller than a crop, of which the last two lie in the store's file. */
function lessonsOf() {
  const store = new ImageStore(2, 12_000);
  const sizes = [
    [41, 35, true],
    [7, 1, false],
    [9, 23, true],
    [300, 19, true],
    [50, 50, false],
  ] as const;
  store.labelled.push(...sizes.map(([width, height, deep]) => store.keep(noiseImage(width, height, deep))));
  return { store, lessons: new Lessons(store, settings, settings.best as never) };
}

const BYTES = `
#include "grid.wgsl"
var<storage> x: array<u32>;
var<storage, read_write> output: array<f32>;
@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let at = threadOf(id);
  output[at] = f32((x[at / 4] >> (8 * (at % 4))) & 255);
}`;
const ToFloats = defineOperation({
  name: 'toFloats',
  inputTypes: { x: 'u8' },
  shape: ({ x }) => x.shape,
  launch: (node) => ({ shader: defineShader('bytes', BYTES), grid: threadGrid(node.size) }),
});

/** Reads a batch as a step does, in parts of two crops. */
function compileReader() {
  const outputs = ['images', 'labels', 'guesses', 'depths'].map((name) => {
    const x = input(name, [shape.crops, name === 'images' ? 4 : 1, 16, 16], { dataType: 'u8' });
    return [name, ToFloats.apply({ x })];
  });
  return engine.compile({ outputs: Object.fromEntries(outputs) }, { guards: false, maxBindingBytes: 8192 });
}

test.each([
  ['all images', undefined],
  ['some images', 8000],
  ['no image', 0],
])('the kernel cuts the bytes that the host does, with room for %s', async (_, room) => {
  const { store, lessons } = lessonsOf();
  const [cutter, reader] = [(await DeviceCutter.open(engine, store, shape, room))!, await compileReader()];
  // No run is awaited before the next is cut, and the rounds overflow the room for passing images.
  const runs = range(24).map((step) => {
    if (step % 2 === 1)
      lessons.guessed = range(4).map((index) => noiseImage(33 - index, 10 + step, index > 0));
    const cuts = lessons.plan(step % 8);
    return [reader.run({ ...cutter.cut(cuts) }), lessons.cut(cuts)] as const;
  });
  for (const [step, [run, expected]] of runs.entries()) {
    for (const [name, values] of Object.entries(await run)) {
      expect(
        values.findIndex((value, at) => value !== expected[name][at]),
        `${name} of step ${step}`,
      ).toBe(-1);
    }
  }
  cutter.destroy();
  store.close();
});

test('a failure to cut fails the step that reads the batch', async () => {
  const { store, lessons } = lessonsOf();
  const [cutter, reader] = [
    (await DeviceCutter.open(engine, store, { ...shape, windowSide: 1 }, 0))!,
    await compileReader(),
  ];
  await expect(reader.run({ ...cutter.cut(lessons.plan(0)) })).rejects.toThrow('Writing the training images');
  store.close();
});

test('a device without room leaves the cutting to the host', async () => {
  const store = new ImageStore(2);
  expect(await DeviceCutter.open(engine, store, { ...shape, windowSide: 10_000 })).toBeUndefined();
  vi.spyOn(engine, 'allocate').mockRejectedValueOnce(new GpuError('Allocating: the GPU is out of memory.'));
  expect(await DeviceCutter.open(engine, store, shape)).toBeUndefined();
});
