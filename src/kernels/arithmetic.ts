// `add` and `multiply` of equal shapes are operations of their own, so a rule that matches them by name
// never meets a broadcast or a number.
import type { Operation } from '../engine/operation.js';
import { constant } from '../engine/sources.js';
import { sameShape, Tensor } from '../engine/tensor.js';
import { commonShape } from './shapes.js';
import { onOneBatch } from './formula/broadcast.js';
import { defineFormula } from './formula/operations.js';
import { call } from './formula/term.js';
import { sumTo } from './reduce.js';

/** A tensor, or a number that stands for every element. */
export type Operand = Tensor | number;

type Pair = { a: Tensor; b: Tensor };
/** The sides that are numbers. */
type Numbers = { a?: number; b?: number };
type Slope = (gradient: Tensor, a: Operand, b: Operand, result: Tensor) => Tensor;
type Binary = (a: Operand, b: Operand) => Tensor;

export const Add: Operation<Pair> = defineFormula({
  name: 'add',
  term: () => call('add', 'a', 'b'),
  shape: ({ a, b }) => commonShape('add', a, b),
  gradients: { a: (gradient) => gradient, b: (gradient) => gradient },
});

const Multiply: Operation<Pair> = defineFormula({
  name: 'multiply',
  term: () => call('multiply', 'a', 'b'),
  shape: ({ a, b }) => commonShape('multiply', a, b),
  gradients: {
    a: (gradient, { inputs }) => multiply(gradient, inputs.b),
    b: (gradient, { inputs }) => multiply(gradient, inputs.a),
  },
});

const Scale: Operation<{ x: Tensor }, { factor: number }> = defineFormula({
  name: 'scale',
  term: ({ factor }) => call('multiply', 'x', factor),
  gradients: { x: (gradient, { attributes }) => scale(gradient, attributes.factor) },
});

function checkOperand(operation: string, operand: Operand): void {
  if (operand instanceof Tensor || (typeof operand === 'number' && !Number.isNaN(operand))) return;
  throw new Error(`${operation} takes tensors and numbers, not the ${typeof operand} ${operand}`);
}

function defineBinary(
  name: string,
  callee: string,
  slopes: [Slope, Slope],
  equalShapes?: Operation<Pair>,
): Binary {
  const gradientOf =
    (side: 'a' | 'b', slope: Slope) =>
    (gradient: Tensor, node: Tensor): Tensor => {
      const numbers = node.attributes as Numbers;
      const { a = numbers.a!, b = numbers.b! } = node.inputs;
      return sumTo(slope(gradient, a, b, node), node.inputs[side]!);
    };
  const operation = defineFormula<Partial<Pair>, Numbers>({
    name,
    term: ({ a, b }) => call(callee, a ?? 'a', b ?? 'b'),
    gradients: { a: gradientOf('a', slopes[0]), b: gradientOf('b', slopes[1]) },
  });
  return (a, b) => {
    [a, b].forEach((operand) => checkOperand(callee, operand));
    if (typeof b === 'number') return operation.apply({ a: asTensor(a) }, { b });
    if (typeof a === 'number') return operation.apply({ b }, { a });
    const inputs = onOneBatch(callee, { a, b });
    return equalShapes && sameShape(a.shape, b.shape)
      ? equalShapes.apply(inputs)
      : operation.apply(inputs, {});
  };
}

function asTensor(operand: Operand): Tensor {
  return typeof operand === 'number' ? constant([1], [operand]) : operand;
}

const unchanged: Slope = (gradient) => gradient;
const plus = defineBinary('broadcastAdd', 'add', [unchanged, unchanged], Add);
const minus = defineBinary('subtract', 'subtract', [unchanged, (gradient) => scale(gradient, -1)]);
const times = defineBinary(
  'broadcastMultiply',
  'multiply',
  [(gradient, _, b) => multiply(gradient, b), (gradient, a) => multiply(gradient, a)],
  Multiply,
);
const over = defineBinary('divide', 'divide', [
  (gradient, _, b) => divide(gradient, b),
  (gradient, _, b, quotient) => scale(multiply(gradient, divide(quotient, b)), -1),
]);

/** The sum, element by element. Like the other three, it broadcasts as NumPy does. */
export function add(first: Operand, ...others: Operand[]): Tensor {
  return asTensor(others.reduce((a, b) => plus(a, b), first));
}

/** a - b, element by element. */
export function subtract(a: Operand, b: Operand): Tensor {
  return minus(a, b);
}

/** The product, element by element. */
export function multiply(a: Operand, b: Operand): Tensor {
  return times(a, b);
}

/** a / b, element by element. */
export function divide(a: Operand, b: Operand): Tensor {
  return over(a, b);
}

/** `x` times a fixed number. */
export function scale(x: Tensor, factor: number): Tensor {
  if (Number.isNaN(Number(factor))) throw new Error(`scale takes a number, not ${factor}. Use multiply.`);
  return factor === 1 ? x : Scale.apply({ x }, { factor: Number(factor) });
}
