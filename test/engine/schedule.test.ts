import { expect, test } from 'vitest';
import { ancestry } from '../../src/engine/graph.js';
import { schedule } from '../../src/engine/schedule.js';
import { input } from '../../src/engine/sources.js';
import { add } from '../../src/kernels/arithmetic.js';
import { conv2d } from '../../src/kernels/conv/conv.js';
import { gradients } from '../../src/kernels/gradients.js';
import { meanSquaredError } from '../../src/kernels/losses/mean-squared-error.js';

const weight = input('weight', [2, 2, 1, 1], { batched: false });

function pass(name: string) {
  const x = input(name, [1, 2, 32, 32]);
  const first = conv2d(x, weight);
  return { first, loss: meanSquaredError(conv2d(conv2d(first, weight), weight), x) };
}

test('of two passes in one loss, the first goes backward before the second goes forward', () => {
  const [a, b] = [pass('a'), pass('b')];
  const outputs = gradients(add(a.loss, b.loss), [weight]);
  const order = schedule(outputs, []);

  expect(order.toSorted((one, other) => one.order - other.order)).toEqual(ancestry(outputs));
  for (const [at, tensor] of order.entries()) {
    expect(tensor.operands.filter((operand) => order.indexOf(operand) > at)).toEqual([]);
  }
  expect(order.findLastIndex(({ operands }) => operands.includes(a.first))).toBeLessThan(
    order.indexOf(b.first),
  );
});

test('an order that no other betters stays as it was written', () => {
  const { loss } = pass('a');
  expect(schedule([loss], [])).toEqual(ancestry([loss]));
});
