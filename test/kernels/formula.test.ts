// The operations that the two formula kernels carry. Each case is written once, and runs on both sides.
import { expect, test } from 'vitest';
import * as ours from '../../src/browser.js';
import { checkCase } from '../support/check-operation.js';
import * as reference from '../../src/testing/reference/general.js';
import { engine } from '../support/engine.js';
import { sample, weights } from '../support/samples.js';

const { add, constant, divide, gradients, input, matmul, max, multiply, reshape, sigmoid, subtract, sum } =
  ours;

function check(name: string, compute, cases: unknown[][], options = {}) {
  test(`${name} matches its reference`, async () => {
    for (const args of cases) {
      const forward = (...given) => compute(reference, ...given);
      await checkCase((...given) => compute(ours, ...given), { forward }, args, {
        gradients: true,
        ...options,
      }).catch((cause) => {
        throw new Error(
          `${args.map((arg) => arg.shape ?? JSON.stringify(arg)).join('; ')}: ${cause.message}`,
          { cause },
        );
      });
    }
  });
}
const named =
  (name) =>
  (side, ...args) =>
    side[name](...args);
const positive = { value: (random) => 0.5 + random };
const batch = (shape, options = {}) => sample(shape, { batched: true, ...options });

async function run(outputs, values = {}, options = {}) {
  const program = await engine.compile({ outputs }, options);
  const results = Object.entries(await program.run(values)).map(([name, array]) => [name, [...array]]);
  program.destroy();
  return { ...Object.fromEntries(results), kernels: program.dispatches.map(({ kernel }) => kernel) };
}

for (const name of ['add', 'subtract', 'multiply', 'divide']) {
  check(name, named(name), [
    [sample([3, 2, 3, 5]), sample([3, 2, 3, 5], positive)],
    [sample([3, 2, 4, 4]), weights([2, 1, 1], positive)],
    [sample([2, 3, 5, 7]), 1.5],
    [-2, sample([2, 3, 5, 7], positive)],
  ]);
}

check('broadcasting', named('multiply'), [
  [sample([3, 4, 3, 5]), sample([3, 4, 1, 1])],
  [sample([3, 1, 3, 8]), sample([3, 4, 3, 8])],
  [sample([3, 1, 5, 1]), weights([4, 1, 7])],
  [weights([2, 1, 3, 1, 2, 1]), weights([2, 1, 2, 1, 3])],
  [weights([1]), sample([2, 3, 41, 37])],
  // A batch of one image, a whole tensor as long as the batch, and a batch that is not along the first axis.
  [sample([1, 2, 3, 5]), sample([3, 2, 3, 5])],
  [sample([3, 2, 3, 5]), weights([3, 2, 3, 5])],
  [batch([5, 4]), weights([5, 5, 4])],
]);

const reach = (limit) => sample([2, 3, 9, 11], { value: (random) => limit * (2 * random - 1) });
check('exp', named('exp'), [[reach(5)]]);
for (const name of ['log', 'sqrt'])
  check(name, named(name), [[sample([2, 3, 9, 11], { value: (random) => 0.01 + 50 * random ** 3 })]]);
for (const name of ['tanh', 'silu', 'gelu'])
  check(name, named(name), [[reach(0.001)], [reach(0.5)], [reach(4)], [reach(200)]]);

for (const name of ['sum', 'mean', 'max']) {
  check(name, named(name), [
    [sample([3, 2, 5, 7], positive)],
    [sample([3, 2, 4, 8]), { axes: [-1, 2], keepDims: true }],
    [sample([3, 5, 3, 3]), { axes: [0, 2, 3] }],
    [sample([3, 5, 2, 4]), { axes: 1 }],
    [sample([3, 5, 3, 3]), { axes: [0, 2], keepDims: true }],
    [sample([2, 1, 1, 3]), { axes: [1] }],
  ]);
}
for (const name of ['sum', 'max']) {
  // Each takes several stages.
  check(
    `a long ${name}`,
    named(name),
    [
      [sample([2, 1, 301, 299], positive)],
      [sample([3, 2, 33, 35], positive), { axes: [0, 2, 3] }],
      [weights([700, 3]), { axes: 0 }],
      [batch([150, 2, 3, 2, 5]), { axes: [0, 2, 4] }],
    ],
    { gradients: false },
  );
}

check('reshape', (side, x, shape) => side.multiply(side.reshape(side.exp(x), shape), 2), [
  [sample([4, 3, 2, 5]), [4, -1]],
  [sample([4, 3, 2, 5]), [12, 10]],
  [sample([4, 3, 2, 5]), [-1]],
  [sample([4, 3, 2, 5]), [3, 5, 8]],
  [sample([1, 3, 2, 5]), [6, 5]],
]);

check('matmul', named('matmul'), [
  [weights([5]), weights([5])],
  [weights([5]), batch([2, 5, 3])],
  [batch([3, 2, 5]), weights([5])],
  [batch([3, 5]), weights([5, 8])],
  [weights([3, 5]), batch([5, 7])],
  [batch([1, 150]), weights([150, 1])],
  [sample([3, 1, 2, 5]), weights([4, 5, 3])],
  [weights([2, 4]), sample([3, 2, 4, 4])],
  [batch([3, 2, 4]), batch([3, 4, 3])],
]);

const affine = (shape, groups, options = {}) => [
  sample(shape, options),
  weights([shape[1]]),
  weights([shape[1]]),
  { groups },
];
check('groupNorm', named('groupNorm'), [affine([3, 6, 4, 4], 2), affine([2, 3, 3, 5], 3), affine([2, 8], 1)]);
check(
  'groupNorm far from 0',
  named('groupNorm'),
  [affine([2, 4, 4, 4], 2, { value: (random) => 100 + random })],
  { tolerance: 2e-4 },
);

function dice(side, logits, target) {
  const p = side.sigmoid(logits);
  const overlap = side.add(side.multiply(2, side.sum(side.multiply(p, target))), 1);
  return side.subtract(1, side.divide(overlap, side.add(side.sum(p), side.add(side.sum(target), 1))));
}
const target = sample([3, 1, 8, 8], { value: Math.round, gradient: false });
check('a Dice loss', dice, [[sample([3, 1, 8, 8]), target]]);
check(
  'a softmax by way of its maximum',
  (side, x) => {
    const y = side.gelu(side.multiply(x, 1.1));
    const raised = side.exp(side.subtract(y, side.max(y, { axes: 1, keepDims: true })));
    return side.divide(raised, side.sum(raised, { axes: 1, keepDims: true }));
  },
  [[sample([2, 3, 4, 4])]],
);
check(
  'a chain with more inputs and numbers than a kernel takes',
  (side, ...xs) =>
    xs.reduce((total, x, i) => side.add(side.multiply(side.add(total, i), 0.5), side.subtract(i, x))),
  [Array(10).fill(weights([9]))],
  { gradients: false },
);

test('ties share the gradient of a maximum, also across the parts of a split batch', async () => {
  const x = input('x', [2, 1, 1, 4]);
  const values = { x: Float32Array.of(1, 7, 7, -2, 7, 0, 7, 3) };
  for (const options of [{}, { maxBindingBytes: 16 }]) {
    const [slope] = gradients(max(x), [x]);
    expect((await run({ slope }, values, options)).slope).toEqual([0, 0.25, 0.25, 0, 0.25, 0, 0.25, 0]);
  }
});

test('what is not finite comes out as in PyTorch', async () => {
  const results = await run({
    log: ours.log(constant([3], [0, -1, Infinity])),
    sqrt: ours.sqrt(constant([2], [0, -1])),
    exp: ours.exp(constant([3], [-Infinity, 100, NaN])),
    tanh: ours.tanh(constant([3], [-Infinity, 1e30, NaN])),
    sigmoid: sigmoid(constant([3], [-Infinity, Infinity, NaN])),
    quotient: divide(constant([2], [1, 0]), 0),
    largest: max(constant([3, 2], [1, NaN, -Infinity, -Infinity, -5, -3]), { axes: 1 }),
  });
  expect(results).toMatchObject({
    log: [-Infinity, NaN, Infinity],
    sqrt: [0, NaN],
    exp: [0, Infinity, NaN],
    tanh: [-1, 1, NaN],
    sigmoid: [0, 1, NaN],
    quotient: [Infinity, NaN],
    largest: [NaN, -Infinity, -3],
  });
});

test('a chain is one kernel forward and one backward, and joins the sum after it', async () => {
  const [x, scales] = [input('x', [2, 3, 4, 4]), input('scales', [3, 1, 1])];
  const y = ours.tanh(subtract(multiply(x, scales), 1));
  const loss = sum(multiply(y, y));
  const values = { x: new Float32Array(96), scales: new Float32Array(3) };
  expect((await run({ loss }, values)).kernels).toEqual(['multiply+subtract+tanh+sum', 'sum']);
  expect((await run({ slope: gradients(loss, [x])[0] }, values)).kernels).toHaveLength(1);
});

test('formulas that differ in their sizes and numbers share a pipeline', async () => {
  const chain = (shape, factor) => sigmoid(add(multiply(input(`x${factor}`, shape), factor), 1));
  const { dispatches } = await engine.compile({ outputs: { a: chain([2, 3, 4, 4], 1.5), b: chain([7], 1) } });
  expect(dispatches).toHaveLength(2);
  expect(dispatches[0].code).toBe(dispatches[1].code);
});

test('a reshape runs no kernel, and a reshaped variable is read as it was before the updates', async () => {
  const w = new ours.Variables().declare('w', [2, 2], () => [1, 2, 3, 4]);
  const outputs = { before: reshape(w, [4]), x: reshape(input('x', [2]), [2, 1]) };
  const program = await engine.compile({
    outputs,
    updates: [ours.assign(w, constant([2, 2], [0, 0, 0, 0]))],
  });
  expect(program.dispatches).toEqual([]);
  expect(await program.run({ x: Float32Array.of(5, 6) })).toEqual({
    before: Float32Array.of(1, 2, 3, 4),
    x: Float32Array.of(5, 6),
  });
});

test('labels become floats', async () => {
  const labels = input('labels', [2, 1, 1, 3], { dataType: 'u8' });
  const outputs = {
    three: ours.oneHot(labels, 3),
    one: ours.oneHot(labels, 1),
    known: ours.isLabelled(labels),
  };
  expect(await run(outputs, { labels: Uint8Array.of(0, 1, 255, 2, 2, 1) })).toMatchObject({
    three: [1, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 0],
    one: [0, 1, 0, 0, 0, 1],
    known: [1, 1, 0, 1, 1, 1],
  });
});

const x = input('x', [2, 3, 4, 4]);
test.each([
  [() => subtract(x, input('b', [3])), 'subtract: the shapes 2x3x4x4 and 3 do not broadcast'],
  [() => add(x, '1'), 'add takes tensors and numbers, not the string 1'],
  [() => sum(x, { axes: [4] }), 'sum: [4] are not distinct axes of 2x3x4x4'],
  [() => max(x, { axes: [3, -1] }), 'are not distinct axes'],
  [() => reshape(x, [5, -1]), 'reshape: 2x3x4x4 is not [5, -1]'],
  [() => reshape(x, [-1, -1]), 'is not [-1, -1]'],
  [() => matmul(x, input('b', [3, 4])), 'matmul: 2x3x4x4 and 3x4 cannot be multiplied'],
  [() => matmul(x, input('b', [2, 4, 4])), 'cannot be multiplied'],
  [() => ours.groupNorm(x, x, x, { groups: 2 }), 'do not fall into 2 groups'],
])('a mistake is refused: %#', (make, message) => expect(make).toThrow(message));
