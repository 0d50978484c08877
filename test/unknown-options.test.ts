// From JavaScript, nothing stops a misspelt option.
import { beforeEach, expect, test, vi } from 'vitest';
import * as rsnet from '../src/index.js';
import { GOLDEN_MODEL } from './model/models.js';
import { engine } from './support/engine.js';

const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
beforeEach(() => void warn.mockClear());

const x = rsnet.input('x', [2, 2, 4, 4]);
const labels = rsnet.input('labels', [2, 1, 4, 4], { dataType: 'u8' });
const weight = (...shape) => rsnet.input('w', shape, { batched: false });
const layers = new rsnet.Layers();
const net = rsnet.createNet('rsnet', 1);
const missing = 'no/such/file.png';

/** Each function's arguments before its options, and any options that it needs. */
const CALLS: Record<string, [unknown[], object?]> = {
  input: [['y', [1]]],
  conv2d: [[x, weight(2, 2, 3, 3)]],
  depthwiseConv2d: [[x, weight(2, 1, 3, 3)]],
  convTranspose2d: [[x, weight(2, 2, 2, 2)]],
  groupNorm: [[x, weight(2), weight(2)], { groups: 1 }],
  ...Object.fromEntries(
    ['upsample', 'maxPool', 'avgPool', 'softmax', 'gelu', 'sum', 'mean', 'max'].map((name) => [name, [[x]]]),
  ),
  ...Object.fromEntries(['matmul', 'concat', 'meanSquaredError'].map((name) => [name, [[x, x]]])),
  crossEntropy: [[x, labels]],
  weightedMse: [[x, labels]],
  priorLoss: [[x, [0.5, 0.5], [1, 1]]],
  extendEpilogue: [[x]],
  defineOperation: [[], { name: 'mine' }],
  compileTraining: [[engine, layers, x]],
  openEngine: [[], { adapter: 'none' }],
  openDataset: [[missing]],
  readImage: [[missing]],
  readMask: [[missing]],
  loadModel: [[GOLDEN_MODEL]],
  drawSection: [[], { width: 8, height: 8 }],
  measureMask: [[{ width: 1, height: 1, data: Uint8Array.of(0) }], { mmPerPx: 1 }],
};

const METHODS = {
  Engine: (options) => new rsnet.Engine(engine.device, options),
  compile: (options) => engine.compile({}, options),
  Layers: (options) => new rsnet.Layers(options),
  'layers.conv': (options) => layers.conv('a', x, 1, options),
  'layers.depthwise': (options) => layers.depthwise('b', x, options),
  'layers.convTranspose': (options) => layers.convTranspose('c', x, 1, options),
  Adam: (options) => new rsnet.Adam(layers.weights, options),
  createModel: (options) => rsnet.createModel({ net, ...options }, new Map()),
  ...Object.fromEntries(
    Object.entries(CALLS).map(([name, [args, needed]]) => [
      name,
      (options) => rsnet[name](...args, { ...needed, ...options }),
    ]),
  ),
};

test.each(Object.entries(METHODS))('%s names an option that it does not know', async (name, call) => {
  // The warning comes first, so the other arguments need not make sense.
  await (async () => call({ [`odd ${name}`]: 0 }))().catch(() => {});
  expect(warn.mock.calls.flat()).toEqual([expect.stringContaining(`does not know the option "odd ${name}"`)]);
});

test('the result is as without the option, and the warning comes once', () => {
  const results = [1, 2].map(() => rsnet.conv2d(x, weight(3, 2, 3, 3), { padding: 0 }));
  expect(results.map(({ shape }) => shape)).toEqual(Array(2).fill([2, 3, 4, 4]));
  expect(warn.mock.calls).toEqual([
    [
      'rsnet: conv2d does not know the option "padding", and ignores it. Its options are bias, stride, dilation.',
    ],
  ]);
});

test('a further argument is named, but not those that `map` passes', () => {
  [x, x].map(rsnet.relu);
  expect(warn).not.toHaveBeenCalled();
  rsnet.maxPool(x, 3);
  expect(warn).toHaveBeenCalledWith('rsnet: maxPool ignores its further argument 3.');
});
