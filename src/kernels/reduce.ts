import { extent } from '../engine/sources.js';
import { formatShape, sameShape, sizeOf, type Node, type Shape, type Tensor } from '../engine/tensor.js';
import { view } from '../engine/view.js';
import { warnOfUnknownOptions } from '../unknown-options.js';
import { onOneBatch, padShape } from './formula/broadcast.js';
import { defineFormula, defineReduction, formula, keptShape, type Reduction } from './formula/operations.js';
import { call } from './formula/term.js';

export interface ReduceOptions {
  /** The axes to reduce, where -1 is the last. All of them by default. */
  readonly axes?: number | readonly number[];
  /** Keeps the reduced axes at length 1, so that the result broadcasts against `x`. */
  readonly keepDims?: boolean;
}

type Reduced = Node<{ x: Tensor }, Reduction>;

const Expand = defineFormula<{ like: Tensor; x: Tensor }, { factor: number }>({
  name: 'expand',
  term: ({ factor }) => (factor === 1 ? 'x' : call('multiply', 'x', factor)),
  gradients: {
    x: (gradient, { inputs, attributes }) => sumTo(gradient, inputs.x, attributes.factor),
    like: null,
  },
});

/** `x` repeated to the shape of `like`, times `factor`. Its reader absorbs it, so it is seldom stored. */
export function expand(x: Tensor, like: Tensor, factor: number = 1): Tensor {
  return Expand.apply(onOneBatch('expand', { like: extent(like.shape, like.batch), x }), { factor });
}

/** A reduction's result, or its gradient, with the reduced axes back in their places. */
function kept(result: Tensor, { inputs, attributes }: Reduced): Tensor {
  return view(result, keptShape(inputs.x.shape, attributes.axes), result.batch);
}

function spread(gradient: Tensor, node: Reduced): Tensor {
  return expand(kept(gradient, node), node.inputs.x, node.attributes.factor);
}

const applySum = defineReduction<{ x: Tensor }>('sum', { x: spread });
const applyMean = defineReduction<{ x: Tensor }>('mean', { x: spread });
const applyMax = defineReduction<{ x: Tensor }>('max', {
  x(gradient, node) {
    const winners = formula(call('equal', 'x', 'y'), { x: node.inputs.x, y: kept(node, node) });
    const ties = sum(winners, { axes: node.attributes.axes, keepDims: true });
    const inputs = { winners, gradient: kept(gradient, node), ties };
    return formula(call('multiply', 'winners', call('divide', 'gradient', 'ties')), inputs);
  },
});

/** The axes along which a tensor of the shape `shape` repeats in `domain`. */
export function repeatedAxes(shape: Shape, domain: Shape): number[] {
  return padShape(shape, domain.length).flatMap((length, axis) => (length === domain[axis] ? [] : [axis]));
}

/** The gradient of `input` from that of its broadcast form. */
export function sumTo(gradient: Tensor, input: Tensor, factor: number = 1): Tensor {
  if (sameShape(gradient.shape, input.shape) && factor === 1) return gradient;
  const axes = repeatedAxes(input.shape, gradient.shape);
  const sums = applySum({ x: gradient }, { term: 'x', kind: 'sum', axes, keepDims: true, factor });
  return view(sums, input.shape, input.batch);
}

function reductionOf(name: string, { shape }: Tensor, options: ReduceOptions): Reduction {
  warnOfUnknownOptions(name, options, { axes: true, keepDims: true });
  const given = [options.axes ?? [...shape.keys()]].flat();
  const axes = given.map((axis) => (axis < 0 ? axis + shape.length : axis));
  if (!axes.every((axis) => Number.isInteger(axis) && axis in shape) || new Set(axes).size < axes.length) {
    throw new Error(`${name}: [${given.join(', ')}] are not distinct axes of ${formatShape(shape)}`);
  }
  // As in PyTorch, an empty list stands for all axes.
  if (axes.length === 0) axes.push(...shape.keys());
  return { term: 'x', kind: 'sum', axes, keepDims: !!options.keepDims, factor: 1 };
}

/** The sum over `axes`. Over all of them it has the shape [1]. */
export function sum(x: Tensor, options: ReduceOptions = {}): Tensor {
  return applySum({ x }, reductionOf('sum', x, options));
}

/** The mean over `axes`. */
export function mean(x: Tensor, options: ReduceOptions = {}): Tensor {
  const reduction = reductionOf('mean', x, options);
  return applyMean({ x }, { ...reduction, factor: 1 / sizeOf(reduction.axes.map((axis) => x.shape[axis])) });
}

/** The largest element over `axes`. Ties share the gradient evenly, as in PyTorch's `amax`. */
export function max(x: Tensor, options: ReduceOptions = {}): Tensor {
  return applyMax({ x }, { ...reductionOf('max', x, options), kind: 'max' });
}
