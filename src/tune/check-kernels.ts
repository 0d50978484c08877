// Holds every kernel, in each variant that a device is offered, against its float64 reference.
import type { Tensor } from '../engine/tensor.js';
import type { Engine } from '../model/engine.js';
import { checkCase } from '../testing/check-operation.js';
import { assertClose } from '../testing/compare.js';
import { KERNEL_CASES } from '../testing/kernel-cases.js';
import { adamCase, runningStatisticsCase, type Update } from '../testing/update-cases.js';
import type { Ways } from '../testing/ways.js';
import { nodesOf, variantsOf } from './tune.js';

/** It rejects with the element that is wrong. */
export interface Check {
  readonly name: string;
  run(engine: Engine): Promise<void>;
}

/** WGSL lets a GPU's exp, tanh and division be further off than a processor's are. */
const TOLERANCE = 1e-4;

/** With and without fusion, as prediction compiles, and with each variant that any fused node is offered. */
function waysOn(engine: Engine, roots: Tensor[]): Ways {
  const ways: Ways = {
    'the defaults': {},
    'no fusion': { rules: [] },
    'the target of prediction': { target: { shiftInvariant: true } },
  };
  for (const node of nodesOf(engine, { updates: roots })) {
    for (const variant of variantsOf(node, engine.target).slice(1)) {
      const name = `the variant ${variant}`;
      ways[name] = { variants: { ...ways[name]?.variants, [String(node)]: variant } };
    }
  }
  return ways;
}

function updateCheck(name: string, make: () => Update): Check {
  return {
    name,
    async run(engine) {
      const { updates, inputs, variables, expected } = make();
      const program = await engine.compile({ updates });
      await program.run(inputs).finally(() => program.destroy());
      assertClose((await engine.read(variables)).get('v')!, expected, 'The variable', TOLERANCE);
    },
  };
}

export const KERNEL_CHECKS: readonly Check[] = [
  ...KERNEL_CASES.map(({ name, operation, reference, args, gradients = !!reference.backward }): Check => ({
    name,
    run: (engine) =>
      checkCase(engine, operation, reference, args, {
        gradients,
        tolerance: TOLERANCE,
        ways: (roots) => waysOn(engine, roots),
      }),
  })),
  updateCheck('Adam', () => adamCase(1000)),
  updateCheck('running statistics', () => runningStatisticsCase(5)),
];
