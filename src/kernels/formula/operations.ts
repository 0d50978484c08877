// Operations that are formulas, stored or reduced. Fusion joins them through `formulaOf`.
import { defineOperation, type Operation, type OperationDefinition } from '../../engine/operation.js';
import type { Inputs, Node, Shape, Tensor } from '../../engine/tensor.js';
import { domainOf, onOneBatch } from './broadcast.js';
import { mapLaunch, reduceLaunches, type Formula, type Reducing } from './launch.js';
import { call, listingOf, type Term } from './term.js';

type Gradients<I extends Inputs, A> = OperationDefinition<I, A>['gradients'];

export interface Reduction extends Reducing {
  readonly term: Term;
  readonly keepDims: boolean;
}

const termRules = new WeakMap<object, (attributes: never) => Term>();
const reductions = new WeakSet<object>();

/** The formula that `tensor` stores, or reduces where there is a `reduction`. */
export function formulaOf(tensor: Tensor): (Formula & { reduction?: Reduction }) | undefined {
  const { operation, inputs, attributes } = tensor;
  if (reductions.has(operation)) {
    const reduction = attributes as Reduction;
    return { inputs, term: reduction.term, reduction };
  }
  const termOf = termRules.get(operation);
  return termOf && { inputs, term: termOf(attributes as never) };
}

/** A kernel is named for what it calls, as `sigmoid+multiply+sum`. */
function kernelName(term: Term, ...last: string[]): string {
  const name = [...new Set(listingOf(term).callees), ...last].join('+') || 'expand';
  return name.replace(/Of\b/g, '').replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
}

/** Defines an operation that stores a formula of its inputs, which broadcast unless `shape` says otherwise. */
export function defineFormula<I extends Inputs, A = void>({
  term,
  ...definition
}: Pick<OperationDefinition<I, A>, 'name' | 'gradients'> &
  Partial<Pick<OperationDefinition<I, A>, 'shape'>> & { term(attributes: A): Term }): Operation<I, A> {
  const operation = defineOperation<I, A>({
    shape: (inputs) => domainOf(definition.name, inputs),
    launch(node, target) {
      const formula = formulaOf(node)!;
      return mapLaunch(kernelName(formula.term), formula, target);
    },
    ...definition,
  });
  termRules.set(operation, term);
  return operation;
}

export const AnyFormula = defineFormula<Inputs, { term: Term }>({
  name: 'formula',
  term: ({ term }) => term,
});

/** `term` of `inputs`, with no gradient: for gradient rules. */
export function formula(term: Term, inputs: Inputs): Tensor {
  return AnyFormula.apply(onOneBatch('formula', inputs), { term });
}

/** `shape` with the reduced axes at length 1. */
export function keptShape(shape: Shape, axes: readonly number[]): Shape {
  return shape.map((length, axis) => (axes.includes(axis) ? 1 : length));
}

/** Defines an operation that reduces a formula of its inputs, and gives the function that applies it. */
export function defineReduction<I extends Inputs>(
  name: string,
  gradients?: Gradients<I, Reduction>,
): (inputs: I, reduction: Reduction) => Node<I, Reduction> {
  const definition: OperationDefinition<I, Reduction> = {
    name,
    gradients,
    shape(inputs, { axes, keepDims }) {
      const domain = domainOf(name, inputs);
      const shape = keepDims ? keptShape(domain, axes) : domain.filter((_, axis) => !axes.includes(axis));
      return shape.length > 0 ? shape : [1];
    },
    launch(node, target) {
      const { inputs, attributes } = node;
      const { term, kind } = attributes;
      return reduceLaunches(kernelName(term, kind), { inputs, term }, attributes, node, target);
    },
  };
  const larger = (a: Tensor, b: Tensor): Tensor => formula(call('larger', 'a', 'b'), { a, b });
  const withinImages = defineOperation(definition);
  const overBatch = {
    sum: defineOperation({ ...definition, sumsOverBatch: true }),
    max: defineOperation({ ...definition, sumsOverBatch: true, combine: larger }),
  };
  [withinImages, overBatch.sum, overBatch.max].forEach((operation) => reductions.add(operation));
  return (inputs, reduction) =>
    (reduction.axes.includes(0) ? overBatch[reduction.kind] : withinImages).apply(inputs, reduction);
}

/** Reduces any formula, with no gradient: for gradient rules and fusion. */
export const reduceFormula = defineReduction<Inputs>('reducedFormula');
