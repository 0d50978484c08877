// Cases for the kernels that change variables in place.
import type { RunInputs } from '../engine/program.js';
import { constant } from '../engine/sources.js';
import type { Tensor } from '../engine/tensor.js';
import { Variables } from '../engine/variables.js';
import { Adam } from '../kernels/adam.js';
import { batchMoments } from '../kernels/batch-norm.js';
import { RunningStatistics } from '../kernels/running-statistics.js';
import * as adamReference from './reference/adam.js';
import { statistics } from './reference/batch-norm.js';
import { sample } from './samples.js';

export interface Update {
  readonly updates: Tensor[];
  readonly inputs?: RunInputs;
  /** Holds the variable `v`, which one run takes to `expected`. */
  readonly variables: Variables;
  readonly expected: ArrayLike<number>;
}

const FACTOR = 0.25;

function holding(values: Float64Array): Variables {
  const variables = new Variables();
  variables.declare('v', [values.length, 1], () => values);
  return variables;
}

export function adamCase(count: number): Update {
  const [start, gradient] = [1, 2].map((seed) => sample([count]).draw(seed).values);
  const variables = holding(start);
  const optimiser = new Adam(variables, { l2: 1e-5 });
  const reference = adamReference.adam(start.slice(), { l2: 1e-5 });
  reference.update(gradient, 1, 0.1);
  const updates = optimiser.updates([constant([count, 1], gradient)]);
  return { updates, inputs: optimiser.inputs(1, 0.1), variables, expected: reference.weights };
}

export function runningStatisticsCase(channels: number): Update {
  const x = sample([1, channels, 8, 8]).draw(1);
  const running = new RunningStatistics();
  running.declare('v', channels);
  const moments = new Map([['v', batchMoments(constant(x.shape, x.values))]]);
  const { means, variances } = statistics(x);
  const unbiased = variances.map((variance) => (variance * 64) / 63);
  const expected = [...means].flatMap((mean, i) => [FACTOR * mean, 1 + FACTOR * (unbiased[i] - 1), 0, 0]);
  return {
    updates: running.updates(moments, constant([1], [FACTOR])),
    variables: running.variables,
    expected,
  };
}
