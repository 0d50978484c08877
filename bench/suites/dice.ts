// A soft Dice loss written from the general operations, beside the hand-fused weighted MSE. Both go from
// logits and byte labels to the loss and its gradient.
import {
  add,
  divide,
  gradients,
  input,
  multiply,
  oneHot,
  sigmoid,
  subtract,
  sum,
  weightedMse,
} from '../../src/browser.js';
import type { Engine, Program, Tensor } from '../../src/browser.js';
import { assertClose } from '../../src/testing/compare.js';
import { RandomValues } from '../../src/tune/random-inputs.js';
import { deviceMilliseconds, interleave, spreadOf, type Spread } from '../../src/tune/timing.js';
import type { Context } from '../context.js';

/** The logits of a step of the preset `cpu`, and of the paper. */
const SHAPES = [
  [4, 1, 64, 64],
  [4, 1, 448, 448],
];
const ROUNDS = 101;

export interface DiceRow {
  readonly name: string;
  readonly milliseconds: Spread;
  readonly weightedMseMilliseconds: Spread;
  /** The Dice loss's median time over the weighted MSE's. */
  readonly ratio: number;
}

function softDice(logits: Tensor, labels: Tensor): Tensor {
  const [found, truth] = [sigmoid(logits), oneHot(labels, 1)];
  const overlap = sum(multiply(found, truth));
  return subtract(1, divide(add(multiply(2, overlap), 1), add(sum(found), sum(truth), 1)));
}

function softDiceOnHost(logits: ArrayLike<number>, labels: ArrayLike<number>): number {
  let [overlap, both] = [0, 0];
  for (let i = 0; i < logits.length; i++) {
    const found = 1 / (1 + Math.exp(-logits[i]));
    overlap += found * labels[i];
    both += found + labels[i];
  }
  return 1 - (2 * overlap + 1) / (both + 1);
}

async function measure(engine: Engine, name: string, shape: number[]): Promise<DiceRow> {
  const [logits, labels] = [input('logits', shape), input('labels', shape, { dataType: 'u8' })];
  const inputs = new RandomValues().inputsOf([logits, labels]);
  const compile = (loss: Tensor): Promise<Program> =>
    engine.compile({ outputs: { loss, slope: gradients(loss, [logits])[0]! } });

  const [dice, mse] = [await compile(softDice(logits, labels)), await compile(weightedMse(logits, labels))];
  assertClose((await dice.run(inputs)).loss, [softDiceOnHost(inputs.logits, inputs.labels)], name);
  await mse.run(inputs);
  const contenders = [dice, mse].map((program) => () => deviceMilliseconds(program, inputs));
  const [milliseconds, weightedMseMilliseconds] = (await interleave(contenders, ROUNDS)).map(spreadOf);
  [dice, mse].forEach((program) => program.destroy());
  return {
    name,
    milliseconds,
    weightedMseMilliseconds,
    ratio: milliseconds.median / weightedMseMilliseconds.median,
  };
}

export function measureDice(context: Context): Promise<DiceRow[]> {
  return context.withEngine({}, async (engine) => {
    const rows: DiceRow[] = [];
    for (const shape of SHAPES) {
      const name = `soft Dice ${shape.join('x')}`;
      if (context.begins('dice', name)) rows.push(await measure(engine, name, shape));
    }
    return rows;
  });
}
