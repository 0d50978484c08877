import { expect, test } from 'vitest';
import { input } from '../../src/engine/sources.js';
import { channelDropout } from '../../src/kernels/perturb/channel-dropout.js';
import { drop, dropPixels } from '../../src/kernels/perturb/drop.js';
import { applyNoise } from '../../src/kernels/perturb/noise.js';
import { perturb, PERTURBATIONS } from '../../src/kernels/perturb/perturb.js';
import { randomKey, uniform } from '../../src/kernels/perturb/random.js';
import * as reference from '../../src/testing/reference/perturb.js';
import { checkOperation } from '../support/check-operation.js';
import { engine } from '../support/engine.js';
import { imageShapes, sample } from '../support/samples.js';

const gamma = sample([1], { value: () => 0.75 });
const key = sample([2], { dataType: 'u32', value: (random) => random * 2 ** 32 });
const dropCases = [
  imageShapes().map((shape) => [sample(shape), gamma]),
  // Planes that are all negative, and entries at the limit itself.
  [sample([2, 3, 3, 3], { value: (random) => -random }), gamma],
  [sample([2, 1, 4, 6], { value: (random) => Math.floor(5 * random), onKinks: true }), gamma],
];
const withEach = (argumentsFor) => imageShapes().map((shape) => argumentsFor(sample(shape)));

checkOperation(
  'applyNoise',
  applyNoise,
  reference.applyNoise,
  withEach((x) => [x, x]),
);
checkOperation('drop', drop, reference.drop, dropCases);
checkOperation('dropPixels', dropPixels, reference.dropPixels, dropCases);
checkOperation(
  'uniform',
  uniform,
  reference.uniform,
  withEach((like) => [key, 3, -0.3, 0.5, like]),
);
checkOperation(
  'channelDropout',
  channelDropout,
  reference.channelDropout,
  withEach((x) => [x, key, 2, 0.25]),
);

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

test('random numbers are even, and unrelated across places, streams, steps and seeds', async () => {
  const like = input('like', [4, 4, 64, 64]);
  const [a, b] = [0, 1].map((stream) => uniform(randomKey('key'), stream, -1, 1, like));
  const program = await engine.compile({ outputs: { a, b } });
  const draw = (seed, step) =>
    program.run({ key: Uint32Array.of(seed, step), like: new Float32Array(like.size) });
  const [first, again, nextStep, nextSeed] = await Promise.all([
    draw(0, 0),
    draw(0, 0),
    draw(0, 1),
    draw(1, 0),
  ]);
  program.destroy();
  expect(again).toEqual(first);

  const bins = new Array(64).fill(0);
  for (const value of first.a) bins[Math.floor(32 * (value + 1))]++;
  const expected = like.size / 64;
  // Chance exceeds this once in a thousand times, at 63 degrees of freedom.
  expect(64 * mean(bins.map((count) => (count - expected) ** 2 / expected))).toBeLessThan(103.4);

  const shifted = first.a.map((_, i) => first.a[(i + 1) % like.size]);
  for (const [one, other] of [
    [first.a, shifted],
    [first.a, first.b],
    [first.a, nextStep.a],
    [first.b, nextStep.a],
    [nextStep.a, nextSeed.a],
  ]) {
    const correlation = 3 * mean(one.map((value, i) => value * other[i]));
    expect(Math.abs(correlation)).toBeLessThan(4 / Math.sqrt(like.size));
  }
});

test.each(PERTURBATIONS)('%s differs by step and by use, and not by how the batch is split', async (kind) => {
  const shape = [3, 6, 7, 9];
  const z = input('z', shape);
  const [first, second] = [0, 1].map((use) => perturb(z, kind, randomKey('key'), use));
  const values = new Float32Array(sample(shape, { value: (random) => random }).draw(1).values);
  const run = async (step, options = {}) => {
    const program = await engine.compile({ outputs: { first, second } }, options);
    return program.run({ z: values, key: Uint32Array.of(7, step) }).finally(() => program.destroy());
  };
  const whole = await run(0);
  expect(whole.first).not.toEqual(whole.second);
  expect(whole.first).not.toEqual((await run(1)).first);
  expect(await run(0, { maxBindingBytes: z.bytes / 2 })).toEqual(whole);
});

test("the paper's noise and gamma span their ranges", async () => {
  const z = input('z', [2, 1, 1, 1000]);
  const [noise, dropped] = ['noise', 'drop'].map((kind) => perturb(z, kind as 'noise', randomKey('key')));
  const program = await engine.compile({ outputs: { noise, dropped } });
  const ramps = Float32Array.from({ length: 2000 }, (_, i) => ((i % 1000) + 1) / 1000);
  const runs = await Promise.all(
    Array.from({ length: 200 }, (_, step) => program.run({ z: ramps, key: Uint32Array.of(1, step) })),
  );
  program.destroy();
  const range = (values) => [Math.min(...values), Math.max(...values)].map((value) => value.toFixed(2));
  expect(range(runs[0].noise.map((value, i) => value / ramps[i] - 1))).toEqual(['-0.30', '0.30']);
  expect(range(runs.map((run) => Math.max(...run.dropped)))).toEqual(['0.60', '0.90']);
  // Both images of a step get the same gamma.
  expect(runs[0].dropped.slice(0, 1000)).toEqual(runs[0].dropped.slice(1000));
});
