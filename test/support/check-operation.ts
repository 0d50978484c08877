// The checker of rsnet/testing as a test, on cases that fast-check draws and shrinks.
import fc from 'fast-check';
import { test } from 'vitest';
import * as testing from '../../src/testing/check-operation.js';
import type { Arguments, Build, Case, CaseOptions } from '../../src/testing/check-operation.js';
import type { Reference } from '../../src/testing/dense.js';
import { engine } from './engine.js';

export type { Case };

export interface CheckOptions extends CaseOptions {
  /** How many cases to draw from each arbitrary. */
  runs?: number;
}

const SEED = 2021;

/** Checks one case. A reference without `backward` is that of an operation without gradients. */
export function checkCase(
  build: Build,
  reference: Reference<Arguments>,
  args: Case,
  options: CheckOptions = {},
) {
  return testing.checkCase(engine, build, reference, args, {
    seed: SEED,
    gradients: !!reference.backward,
    ...options,
  });
}

/** Defines the test of an operation, on fixed cases and on those drawn from arbitraries. */
export function checkOperation(
  name: string,
  build: Build,
  reference: Reference<Arguments>,
  cases: fc.Arbitrary<Case> | (Case | fc.Arbitrary<Case>)[],
  options: CheckOptions = {},
): void {
  test(`${name} matches its reference`, async () => {
    const check = (args: Case): Promise<void> => checkCase(build, reference, args, options);
    for (const source of Array.isArray(cases) ? cases : [cases]) {
      const fixed = Array.isArray(source);
      const property = fc.asyncProperty(fixed ? fc.constant(source) : source, check);
      const numRuns = fixed ? 1 : (options.runs ?? 6);
      await fc.assert(property, { seed: SEED, numRuns, unbiased: true, includeErrorInReport: true });
    }
  });
}
