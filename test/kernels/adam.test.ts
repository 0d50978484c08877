import { expect, test } from 'vitest';
import { constant, input } from '../../src/engine/sources.js';
import { Variables } from '../../src/engine/variables.js';
import { Adam } from '../../src/kernels/adam.js';
import * as reference from '../../src/testing/reference/adam.js';
import { assertClose } from '../support/compare.js';
import { engine } from '../support/engine.js';
import { sample } from '../support/samples.js';

const SHAPES = { weight: [5, 13, 3, 3], idle: [3, 7], later: [1, 65], bias: [3] };
const startOf = (name) => sample(SHAPES[name]).draw(name.length).values;
const names = Object.keys(SHAPES);

function declared() {
  const variables = new Variables();
  for (const name of names) variables.declare(name, SHAPES[name], () => startOf(name));
  return variables;
}

test.each([{}, { l2: 0.1 }, { decay: 0.5, beta1: 0.8, beta2: 0.9, epsilon: 0.01 }])(
  'Adam with %o matches its reference, and leaves alone what has no gradient',
  async (options) => {
    const variables = declared();
    const adam = new Adam(variables, options);
    const compile = (trained) => {
      const found = names.map((name) =>
        trained.includes(name) ? input(name, SHAPES[name], { batched: false }) : undefined,
      );
      return engine.compile({ updates: adam.updates(found) }, { maxWorkgroups: 2 });
    };
    const expected = names.map((name) =>
      reference.adam(startOf(name), name === 'bias' ? { ...options, l2: 0, decay: 0 } : options),
    );

    // `later` sits out the middle steps, while its moments and its last gradient are still there.
    const all = ['weight', 'later', 'bias'];
    for (const [index, trained] of [all, all, ['weight', 'bias'], ['weight'], all].entries()) {
      const [step, rate] = [index + 1, 0.1 / (index + 1)];
      const inputs = adam.inputs(step, rate);
      for (const name of trained) {
        const gradient = sample(SHAPES[name]).draw(100 + step).values;
        inputs[name] = new Float32Array(gradient);
        expected[names.indexOf(name)].update(gradient, step, rate);
      }
      const program = await compile(trained);
      expect(program.dispatches).toHaveLength(variables.banks.length);
      await program.run(inputs).finally(() => program.destroy());
    }

    const state = { weights: variables, first: adam.firstMoments, second: adam.secondMoments };
    for (const [part, held] of Object.entries(state)) {
      const found = await engine.read(held);
      names.forEach((name, i) => assertClose(found.get(name)!, expected[i][part], `${part} of ${name}`));
    }
    adam.release(engine);
    engine.release(variables);
  },
);

test('Adam refuses what would silently not train', () => {
  const variables = declared();
  const adam = new Adam(variables);
  expect(() => adam.inputs(0, 1e-3)).toThrow('steps count from 1');
  expect(() => adam.minimise(constant([1], [1]))).toThrow('depends on none of the variables');
  expect(() => adam.minimise(variables.declare('late', [1]))).toThrow('late was declared after');
});
