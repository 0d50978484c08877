import { expect, test } from 'vitest';
import { input } from '../../src/engine/sources.js';
import { batchMoments, batchNorm } from '../../src/kernels/batch-norm.js';
import { gradients } from '../../src/kernels/gradients.js';
import { relu } from '../../src/kernels/relu.js';
import { RunningStatistics } from '../../src/kernels/running-statistics.js';
import * as reference from '../../src/testing/reference/batch-norm.js';
import { checkOperation } from '../support/check-operation.js';
import { assertClose } from '../support/compare.js';
import { engine } from '../support/engine.js';
import { imageShapes, sample, weights } from '../support/samples.js';
import { checkEpilogue } from './check-epilogue.js';

const normalised = (shape, options = {}) => [sample(shape, options), weights([2 * shape[1]])];

checkOperation('batchNorm', batchNorm, reference.batchNorm, [
  imageShapes({ leastSide: 2 }).map((shape) => normalised(shape)),
  normalised([3, 2, 41, 43]),
  // A variance far below the mean's square, none at all, and a single value.
  normalised([3, 3, 9, 12], { value: (random) => 1000 + random, onKinks: true }),
  normalised([2, 3, 5, 7], { value: () => 2.5 }),
  normalised([1, 6, 1, 1]),
]);

checkOperation(
  'batchNorm over two million elements',
  batchNorm,
  { forward: reference.batchNorm.forward },
  [normalised([2, 1, 1000, 1000], { value: (random) => 5 + random })],
  { ways: { 'the defaults': {} } },
);

checkEpilogue('batchNorm', batchNorm, reference.batchNorm, [
  normalised([2, 3, 5, 7]),
  normalised([2, 6, 4, 8]),
]);

test('a batch norm and its ReLU take two dispatches forward, and its gradients share their sums', async () => {
  const [x, affine] = [input('x', [2, 8, 8, 8]), input('affine', [16])];
  const y = relu(batchNorm(x, affine));
  const [ofX, ofAffine] = gradients(y, [x, affine], input('gradient', x.shape));
  const program = await engine.compile({ outputs: { y, ofX: ofX!, ofAffine: ofAffine! } });
  expect(program.dispatches.map(({ operation }) => operation)).toEqual([
    'batchMoments',
    'batchNorm',
    'batchNormAffineGradientExtended',
    'batchNormGradientExtended',
  ]);
  program.destroy();
});

test('running statistics follow the mean and the unbiased variance of the layers that ran', async () => {
  const shape = [3, 3, 5, 7];
  const running = new RunningStatistics();
  for (const name of ['idle', 'used']) running.declare(name, 3);
  const updates = running.updates(
    new Map([['used', batchMoments(input('x', shape))]]),
    input('momentum', [1]),
  );
  const program = await engine.compile({ updates }, { maxBindingBytes: 1000 });
  let expected = { means: [0, 0, 0], variances: [1, 1, 1] };
  for (const [seed, momentum] of [0.5, 0.1].entries()) {
    const x = sample(shape, { value: (random) => 3 * random }).draw(seed);
    await program.run({ x: new Float32Array(x.values), momentum: Float32Array.of(momentum) });
    const { means, variances } = reference.statistics(x);
    expected = {
      means: expected.means.map((old, c) => old + momentum * (means[c] - old)),
      variances: expected.variances.map((old, c) => old + momentum * ((variances[c] * 105) / 104 - old)),
    };
  }
  const found = await engine.read(running.variables);
  assertClose(RunningStatistics.unpack(found.get('used')!).means, expected.means);
  assertClose(RunningStatistics.unpack(found.get('used')!).variances, expected.variances);
  expect(RunningStatistics.unpack(found.get('idle')!)).toEqual({ means: [0, 0, 0], variances: [1, 1, 1] });
  program.destroy();
  running.release(engine);
});
