// The kernels that change variables in place.
import type { RunInputs } from '../../src/engine/program.js';
import { constant } from '../../src/engine/sources.js';
import type { Tensor } from '../../src/engine/tensor.js';
import { Variables } from '../../src/engine/variables.js';
import { Adam } from '../../src/kernels/adam.js';
import { batchMoments } from '../../src/kernels/batch-norm.js';
import type { Engine } from '../../src/model/engine.js';
import { RunningStatistics } from '../../src/kernels/running-statistics.js';
import { spanOf } from '../../src/tune/timing.js';
import * as adamReference from '../../test/reference/adam.js';
import { statistics } from '../../test/reference/batch-norm.js';
import { assertClose } from '../../test/support/compare.js';
import { sample } from '../../test/support/samples.js';
import type { Context } from '../context.js';
import { KERNEL_SECONDS, kernelRow, type KernelRow } from './kernels.js';

interface Update {
  readonly updates: Tensor[];
  readonly inputs?: RunInputs;
  /** Holds the variable `v`, which one run takes to `expected`. */
  readonly variables: Variables;
  readonly expected: ArrayLike<number>;
}

/** R-S-Net's parameters at w = 8 and at w = 32. */
const PARAMETERS = [123_953, 1_945_793];
const FACTOR = 0.25;

function holding(values: Float64Array): Variables {
  const variables = new Variables();
  variables.declare('v', [values.length, 1], () => values);
  return variables;
}

function adam(count: number): Update {
  const [start, gradient] = [1, 2].map((seed) => sample([count]).draw(seed).values);
  const variables = holding(start);
  const optimiser = new Adam(variables, { l2: 1e-5 });
  const reference = adamReference.adam(start.slice(), { l2: 1e-5 });
  reference.update(gradient, 1, 0.1);
  const updates = optimiser.updates([constant([count, 1], gradient)]);
  return { updates, inputs: optimiser.inputs(1, 0.1), variables, expected: reference.weights };
}

function runningStatistics(channels: number): Update {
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

const UPDATES: [name: string, () => Update][] = [
  ...PARAMETERS.map((count): [string, () => Update] => [`adam ${count}`, () => adam(count)]),
  ['runningStatistics 256', () => runningStatistics(256)],
];

async function measureUpdate(
  context: Context,
  engine: Engine,
  name: string,
  update: Update,
): Promise<KernelRow> {
  const program = await engine.compile({ updates: update.updates });
  await program.run(update.inputs);
  assertClose((await engine.read(update.variables)).get('v')!, update.expected, name);
  // What comes before the last dispatch only prepares its input.
  const milliseconds = await context.sample(KERNEL_SECONDS, async () =>
    spanOf((await program.profile(update.inputs)).timings.slice(-1)),
  );
  program.destroy();
  const { flops, bytes } = program.dispatches.at(-1)!;
  return kernelRow(name, 'update', milliseconds, flops, bytes);
}

export function measureUpdates(context: Context): Promise<KernelRow[]> {
  return context.withEngine({}, async (engine) => {
    const rows: KernelRow[] = [];
    for (const [name, make] of UPDATES) {
      if (context.begins('kernels', name)) rows.push(await measureUpdate(context, engine, name, make()));
    }
    return rows;
  });
}
