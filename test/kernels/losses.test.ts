import fc from 'fast-check';
import { expect, test } from 'vitest';
import { defineOperation } from '../../src/engine/operation.js';
import { input } from '../../src/engine/sources.js';
import { elementwise } from '../../src/kernels/grids.js';
import { classShares } from '../../src/kernels/losses/class-shares.js';
import { depthLoss } from '../../src/kernels/losses/depth-loss.js';
import { crossEntropy, labelLoss, weightedMse } from '../../src/kernels/losses/label-loss.js';
import { meanSquaredError } from '../../src/kernels/losses/mean-squared-error.js';
import { cutMixLabels } from '../../src/kernels/losses/cut-mix.js';
import { priorLoss } from '../../src/kernels/losses/prior.js';
import { pseudoLabels } from '../../src/kernels/losses/pseudo-labels.js';
import { defineShader } from '../../src/kernels/shader.js';
import * as reference from '../../src/testing/reference/losses.js';
import { checkCase, checkOperation } from '../support/check-operation.js';
import { assertClose } from '../support/compare.js';
import { engine } from '../support/engine.js';
import { imageShapes, sample } from '../support/samples.js';

const classShapes = imageShapes({ channels: fc.constantFrom(1, 1, 3, 6) });
const positive = (shape) => sample(shape, { value: (random) => random });
const bytes = (shape, choices) =>
  sample(shape.with(1, 1), {
    dataType: 'u8',
    value: (random) => choices[Math.floor(random * choices.length)],
  });
const labelled = (shape, { reach = 4, labels = [255, ...Array(Math.max(2, shape[1])).keys()] } = {}) => [
  sample(shape, { value: (random) => reach * (2 * random - 1) }),
  bytes(shape, labels),
];
const mixed = (mix) => ({
  forward: (logits, labels, options) => reference.labelLoss.forward(logits, labels, { ...mix, ...options }),
  backward: (gradient, logits, labels, options) =>
    reference.labelLoss.backward!(gradient, logits, labels, { ...mix, ...options }),
});

const hardCases = [
  // An absent class, no label at all, a label that is no class, and logits whose exponentials overflow.
  labelled([2, 1, 7, 9], { labels: [0] }),
  labelled([2, 3, 7, 8], { labels: [0, 2] }),
  labelled([2, 1, 5, 8], { labels: [255] }),
  labelled([2, 3, 5, 7], { labels: [0, 1, 2, 3] }),
  labelled([3, 1, 15, 16], { reach: 200 }),
  labelled([3, 3, 15, 17], { reach: 200 }),
];
const labelCases = [classShapes.map((shape) => labelled(shape)), ...hardCases];

checkOperation('weightedMse', weightedMse, mixed({ weightedMse: 1 }), labelCases, { runs: 4 });
checkOperation('crossEntropy', crossEntropy, mixed({ crossEntropy: 1 }), labelCases, { runs: 4 });
checkOperation('labelLoss', labelLoss, reference.labelLoss, [
  [...labelled([3, 1, 9, 7]), { crossEntropy: 1, over: 'all' }],
  [...labelled([2, 3, 70, 71]), { weightedMse: 1, crossEntropy: 0.5 }],
]);

checkOperation('depthLoss', depthLoss, reference.depthLoss, [
  labelled([2, 1, 7, 9], { labels: [0, 1, 100, 254, 255] }),
  labelled([3, 1, 16, 16], { labels: [0, 254, 255], reach: 200 }),
]);

test('the losses on labels have the values of a worked example', async () => {
  const [logits, labels] = [input('logits', [1, 1, 1, 4]), input('labels', [1, 1, 1, 4], { dataType: 'u8' })];
  const program = await engine.compile({
    outputs: {
      squared: weightedMse(logits, labels),
      labelled: crossEntropy(logits, labels),
      all: crossEntropy(logits, labels, { over: 'all' }),
    },
  });
  // The probabilities are 3/4, 1/2, 1/4 and 1/2.
  const found = await program.run({
    logits: Float32Array.of(Math.log(3), 0, -Math.log(3), 0),
    labels: Uint8Array.of(1, 1, 0, 255),
  });
  const surprise = -Math.log(0.75 * 0.5 * 0.75);
  assertClose(found.squared, [(1 / 16 + 1 / 4) / 2 + 1 / 16]);
  assertClose([...found.labelled, ...found.all], [surprise / 3, surprise / 4]);
  program.destroy();
});

checkOperation('meanSquaredError', meanSquaredError, reference.meanSquaredError, [
  imageShapes().map((shape) => [sample(shape), sample(shape)]),
  [sample([2, 3, 70, 71]), sample([2, 3, 70, 71])],
]);

checkOperation('classShares', classShares, reference.classShares, [
  imageShapes().map((shape) => [positive(shape)]),
  [positive([2, 3, 91, 93])],
]);

const prior = (shape) =>
  shape[1] === 1
    ? [positive(shape), [0.64, 0.36], [0.1, 0.1]]
    : [
        positive(shape),
        ...[0.05, 0.02].map((unit) => Array.from({ length: shape[1] }, (_, c) => unit * (c + 1))),
      ];

checkOperation('priorLoss', priorLoss, reference.priorLoss, [classShapes.map(prior), prior([3, 1, 5, 7])]);

test('sums over three million elements stay accurate', async () => {
  const shape = [1, 1, 1500, 2000];
  const ways = {
    'the defaults': {},
    'the kernels for a GPU': { target: { family: 'gpu', lanes: 1 } },
  } as const;
  const check = (build, { forward }, args) => checkCase(build, { forward }, args, { ways });
  await check(labelLoss, reference.labelLoss, [...labelled(shape), { weightedMse: 1, crossEntropy: 0.5 }]);
  await check(meanSquaredError, reference.meanSquaredError, [sample(shape), sample(shape)]);
  await check(classShares, reference.classShares, [positive(shape)]);
});

/** Programs read back only floats. */
const ToFloats = defineOperation({
  name: 'toFloats',
  inputTypes: { x: 'u8' },
  shape: ({ x }) => x!.shape,
  launch: (node) => elementwise(defineShader('to-floats', TO_FLOATS), node),
});
const TO_FLOATS = `#include "elementwise.wgsl"
var<storage> x: array<u32>;
fn compute(i: u32) -> vec4f { return round(255 * unpack4x8unorm(x[i])); }`;
const asFloats = (build) => (first, second) => ToFloats.apply({ x: build(first, second) });

checkOperation('pseudoLabels', asFloats(pseudoLabels), reference.pseudoLabels, [
  classShapes.map((shape) => [positive(shape), 0.75]),
  // Ties, and probabilities at the threshold itself.
  ...[1, 3].map((channels) => [sample([3, channels, 5, 7], { value: (r) => Math.floor(5 * r) / 4 }), 0.75]),
]);

const pasted = (shape) => [bytes(shape, [0, 1, 2, 255]), bytes(shape, [0, 1])];

checkOperation('cutMixLabels', asFloats(cutMixLabels), reference.cutMixLabels, [
  imageShapes().map(pasted),
  pasted([5, 1, 3, 7]),
  pasted([1, 1, 4, 4]),
]);

test('losses refuse what does not fit', () => {
  const p = input('p', [2, 3, 4, 4]);
  expect(() => weightedMse(p, input('y', [2, 1, 4, 5], { dataType: 'u8' }))).toThrow('must be 2x1x4x4');
  expect(() => weightedMse(p, input('y', [2, 1, 4, 4]))).toThrow('labels must be u8');
  expect(() => priorLoss(p, [0.5, 0.5], [1, 1])).toThrow('2 entries for 3 classes');
  expect(() => priorLoss(p, [0.5, 0.3, 0.2], [1, 0, 1])).toThrow('sigma must be above 0');
});
