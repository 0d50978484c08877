import { expect, test } from 'vitest';
import { input } from '../../src/engine/sources.js';
import type { Tensor } from '../../src/engine/tensor.js';
import { Layers } from '../../src/model/layers.js';
import { auxiliaryName, segment } from '../../src/model/net.js';
import { createNet, NET_NAMES } from '../../src/model/nets.js';
import { goldenModel } from './models.js';

const parameterCount = (weights) => weights.entries().reduce((count, [, tensor]) => count + tensor.size, 0);

const images = input('x', [2, 3, 32, 48]);
const namesIn = (layers: Layers) => layers.weights.entries().map(([name]) => name);

test.each([
  ['rsnet', 32, 1_945_793],
  ['rsnet', 8, 123_953],
  ['unet', 64, 31_031_745],
] as const)('%s of width %i has %i parameters', (name, width, count) => {
  const layers = new Layers();
  expect(segment(createNet(name, width), layers, images, 2).shape).toEqual([2, 1, 32, 48]);
  expect(parameterCount(layers.weights)).toBe(count);
});

test.each([
  [32, 1_187_620],
  [8, 75_340],
])("R-S-Net's auxiliary decoder at width %i adds %i parameters", (width, count) => {
  const [net, layers] = [createNet('rsnet', width), new Layers()];
  net.decodeAuxiliary(layers, net.encode(new Layers(), images).latent, 1, 'aux').image();
  expect(parameterCount(layers.weights)).toBe(count);
});

test('the golden file holds all of R-S-Net under our names', () => {
  expect(goldenModel().weights.size).toBe(2 + 3 * 4 * 7 + 4 + 6);
});

test.each(NET_NAMES)('%s has auxiliary decoders of their own, with an image head on request', (name) => {
  const [net, layers] = [createNet(name, 3), new Layers({ batchNorm: true })];
  const { latent } = net.encode(layers, images);
  const [first, second] = [0, 1].map((index) => net.decodeAuxiliary(layers, latent, 5, auxiliaryName(index)));
  expect(second.logits.shape).toEqual([2, 5, 32, 48]);
  expect(first.image().shape).toEqual(images.shape);
  expect(namesIn(layers)).toEqual(expect.arrayContaining(['aux.image.bias', 'aux2.classes.bias']));
  expect(namesIn(layers)).not.toContain('aux2.image.weight');
});

/** The first and last input column that columns `first` to `last` of `tensor` depend on. */
function reach(tensor: Tensor, first: number, last: number, seen = new Map<string, number[]>()): number[] {
  if (tensor === images) return [first, last];
  const key = `${tensor.order} ${first} ${last}`;
  if (seen.has(key)) return seen.get(key)!;
  const radius = ((tensor.inputs.weight?.shape[2] ?? 1) - 1) / 2;
  const halved = [Math.floor(first / 2), Math.floor(last / 2)];
  const [from, to] = {
    maxPool: [2 * first, 2 * last + 1],
    subsample: [2 * first, 2 * last],
    upsample: halved,
    depthToSpace: halved,
  }[tensor.operation.name] ?? [first - radius, last + radius];
  const ends = tensor.operands.filter((x) => x.batch).flatMap((x) => reach(x, from, to, seen));
  return seen.set(key, [Math.min(...ends), Math.max(...ends)]).get(key)!;
}

test.each(NET_NAMES)('%s states the context that its graph has', (name) => {
  const net = createNet(name, 2);
  const logits = segment(net, new Layers(), images, 2);
  const distances = Array.from({ length: net.grid }, (_, x) =>
    reach(logits, x, x).map((end) => Math.abs(end - x)),
  );
  expect(Math.max(...distances.flat())).toBe(net.context);
});

test.each([0, 2.5, 257])('the width %d is refused', (width) => {
  expect(() => createNet('rsnet', width)).toThrow(/from 1 to 256/);
});
