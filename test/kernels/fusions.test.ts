import { expect, test } from 'vitest';
import { fuse } from '../../src/engine/fusion.js';
import { ancestry } from '../../src/engine/graph.js';
import { input } from '../../src/engine/sources.js';
import { add } from '../../src/kernels/arithmetic.js';
import { batchNorm } from '../../src/kernels/batch-norm.js';
import { addBias } from '../../src/kernels/bias.js';
import { concat } from '../../src/kernels/concat.js';
import { conv2d } from '../../src/kernels/conv/conv.js';
import { extendEpilogue } from '../../src/kernels/epilogue.js';
import { standardRules } from '../../src/kernels/fusions/index.js';
import { gradients } from '../../src/kernels/gradients.js';
import { maxPool } from '../../src/kernels/max-pool.js';
import { relu } from '../../src/kernels/relu.js';
import { upsample } from '../../src/kernels/upsample.js';
import { forEachElement } from '../../src/testing/dense.js';
import * as resample from '../../src/testing/reference/resample.js';
import { checkOperation } from '../support/check-operation.js';
import { assertClose } from '../support/compare.js';
import { engine } from '../support/engine.js';
import { sample } from '../support/samples.js';

const values = {};
function random(name, shape, batched = false) {
  values[name] = Float32Array.from(sample(shape).draw(Object.keys(values).length).values);
  return input(name, shape, { batched });
}

const x = random('x', [2, 3, 8, 8], true);
const bias = random('bias', [3]);

/** A small U with a residual and a skip, and all of its gradients. */
function smallNet() {
  const [first, second] = [random('first', [3, 3, 1, 1]), random('second', [4, 6, 1, 1])];
  const skip = relu(add(conv2d(x, first, { bias }), x));
  const y = conv2d(concat(skip, upsample(relu(maxPool(skip)))), second);
  const found = gradients(y, [x, bias, first, second], random('outputGradient', y.shape, true));
  return { y, ...Object.fromEntries(found.map((gradient, index) => [`gradient ${index}`, gradient])) };
}
const net = smallNet();

/** Runs `outputs` under `rules`, checks them against the unfused results, and returns the program. */
async function fuseAndCompare(outputs, rules) {
  const [plain, fused] = await Promise.all(
    [[], rules].map((rules) => engine.compile({ outputs }, { rules })),
  );
  const [expected, actual] = [await plain.run(values), await fused.run(values)];
  for (const name in outputs) assertClose(actual[name], expected[name], name);
  return fused;
}

const NET_RULES = [
  'conv-of-concat',
  'slice-of-conv',
  'fold-add',
  'fold-bias',
  'fold-relu',
  'fold-relu-gradient',
];

test.each(NET_RULES)('%s applies, and changes no result alone or when left out', async (name) => {
  const alone = await fuseAndCompare(
    net,
    standardRules.filter((rule) => rule.name === name),
  );
  expect(alone.fusions[name]).toBeGreaterThan(0);
  await fuseAndCompare(
    net,
    standardRules.filter((rule) => rule.name !== name),
  );
});

test('all rules together leave no pass over a tensor that an epilogue can do', async () => {
  const operations = (await fuseAndCompare(net, standardRules)).dispatches.map(({ operation }) => operation);
  expect(operations.filter((name) => ['add', 'addBias', 'relu', 'sliceChannels'].includes(name))).toEqual([]);
});

test('a tensor that is also read elsewhere is not fused away', async () => {
  const before = maxPool(x);
  const { dispatches } = await fuseAndCompare({ before, after: relu(before) }, standardRules);
  expect(dispatches.map(({ operation }) => operation)).toEqual(['maxPool', 'relu']);
});

test.each([
  ['a bias after a ReLU', () => addBias(relu(maxPool(x)), bias)],
  ['a residual after a ReLU', () => add(relu(maxPool(x)), relu(maxPool(x)))],
  ['a second bias', () => addBias(addBias(maxPool(x), bias), bias)],
  ['a second residual', () => add(add(upsample(maxPool(x)), x), x)],
])('%s stays a kernel of its own', async (_, build) => {
  const y = build();
  const { dispatches } = await fuseAndCompare({ y }, standardRules);
  expect(dispatches.at(-1)!.operation).toBe(y.operation.name);
});

test('a node that does more than its name says is hidden from rules that know that name', () => {
  const [weight, affine] = [random('filters', [3, 3, 1, 1]), random('affine', [6])];
  const y = conv2d(relu(batchNorm(conv2d(x, weight), affine)), weight);
  const names = ancestry(fuse([y], standardRules).roots).map(({ operation }) => operation.name);
  expect(names.filter((name) => name.startsWith('conv'))).toEqual(['convExtended', 'convExtended']);
});

const hook = `
fn outputHook(run: vec4f, plane: Plane, x: u32, y: u32) -> vec4f {
  return run - vec4f(vec4u(x) + vec4u(0, 1, 2, 3)) - 0.25 * f32(y);
}`;
checkOperation(
  'an output hook, which follows the ReLU and knows its place,',
  (x) => extendEpilogue(upsample(x), { relu: true, hook })!,
  {
    forward(x) {
      const y = resample.upsample.forward(x);
      forEachElement(y, (i, _image, _channel, row, column) => {
        y.values[i] = Math.max(y.values[i], 0) - column - 0.25 * row;
      });
      return y;
    },
  },
  [[sample([2, 3, 3, 4])]],
);
