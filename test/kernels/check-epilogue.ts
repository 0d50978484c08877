import { test } from 'vitest';
import { extendEpilogue } from '../../src/kernels/epilogue.js';
import * as steps from '../../src/testing/reference/elementwise.js';
import { map } from '../../src/testing/dense.js';
import { checkCase } from '../support/check-operation.js';
import { sample, weights } from '../support/samples.js';

/** Tests that an operation's kernels apply bias, residual, ReLU and mask, in that order. */
export function checkEpilogue(name, build, reference, cases, options = {}) {
  const fused = (bias, residual, mask, ...args) =>
    extendEpilogue(build(...args), { bias, residual, relu: true, mask })!;
  const forward = (bias, residual, mask, ...args) => {
    const sum = steps.add.forward(steps.addBias.forward(reference.forward(...args), bias), residual);
    return map(steps.relu.forward(sum), (value, i) => (mask.values[i] > 0 ? value : 0));
  };
  test(`${name} applies every step of an epilogue`, async () => {
    for (const args of cases) {
      const { shape } = reference.forward(...args.map((arg) => arg.draw(0)));
      await checkCase(
        fused,
        { forward },
        [weights([shape[1]]), sample(shape), sample(shape), ...args],
        options,
      );
    }
  });
}
