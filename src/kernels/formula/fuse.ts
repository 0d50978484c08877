import type { FusionContext, FusionRule } from '../../engine/fusion.js';
import { Extent } from '../../engine/sources.js';
import { sameShape, sizeOf, type Tensor } from '../../engine/tensor.js';
import { domainOf } from './broadcast.js';
import { MOST, type Formula } from './launch.js';
import { AnyFormula, formulaOf, reduceFormula } from './operations.js';
import { listingOf, substitute, type Term } from './term.js';

/** A longer formula would save little more traffic, and take long to compile. */
const MOST_CALLS = 48;

/** Whether `reader` can compute `input` on the way, and would compute each of its elements once. */
function canAbsorb(reader: Tensor, input: Tensor): boolean {
  return !!formulaOf(reader) && sizeOf(domainOf(reader.operation.name, reader.inputs)) === input.size;
}

/** Why a formula had better be stored than computed by each of its readers, if it had. */
function reasonToStore(tensor: Tensor, { readersOf, isRoot }: FusionContext): string | undefined {
  const readers = readersOf(tensor);
  if (isRoot(tensor)) return 'is an output of the step';
  const other = readers.find((reader) => !canAbsorb(reader, tensor));
  if (other)
    return formulaOf(other)
      ? 'is broadcast, so it would be computed many times'
      : `is read by ${other.operation.name}`;
  if (readers.length === 1) return undefined;

  // Two kernels may round one formula differently, and a maximum must find its own value again.
  if (readers.some((reader) => listingOf(formulaOf(reader)!.term).callees.includes('equal'))) {
    return 'is compared with its maximum';
  }
  const loads = new Set(
    tensor.operands.filter((input) => !Extent.made(input) && (input as Tensor).size === tensor.size),
  ).size;
  const cheaper = readers.length * loads <= loads + 1 + readers.length;
  return cheaper ? undefined : `has ${readers.length} readers, which would each load its ${loads} inputs`;
}

/** `formula` with the formula of its input `absorbed` written into it. Each tensor is one input of the result. */
function absorb(formula: Formula, absorbed: Tensor): Formula {
  const tensors: Tensor[] = [];
  const nameOf = (tensor: Tensor): string => {
    const same = (other: Tensor): boolean =>
      other === tensor ||
      ([other, tensor].every((each) => Extent.made(each)) && sameShape(other.shape, tensor.shape));
    if (!tensors.some(same)) tensors.push(tensor);
    return `x${tensors.findIndex(same)}`;
  };
  const renamed = ({ inputs, term }: Formula): Term => {
    const replace = (input: Tensor): Term =>
      input === absorbed ? renamed(formulaOf(input)!) : nameOf(input);
    const terms = new Map(Object.entries(inputs).map(([name, input]) => [name, input && replace(input)]));
    return substitute(term, (name) => terms.get(name)!);
  };
  const term = renamed(formula);
  return { term, inputs: Object.fromEntries(tensors.map((tensor, index) => [`x${index}`, tensor])) };
}

function fitsOneKernel({ term }: Formula): boolean {
  const { inputs, numbers, callees } = listingOf(term);
  return inputs.length <= MOST.inputs && numbers.length <= MOST.numbers && callees.length <= MOST_CALLS;
}

export const chainElementwise: FusionRule = {
  name: 'chain-elementwise',
  description: 'One kernel computes a chain of elementwise operations, and the reduction that follows it.',
  rewrite(tensor, context) {
    const own = formulaOf(tensor);
    if (!own) return undefined;
    let formula: Formula = own;
    for (const input of new Set(tensor.operands)) {
      const inner = formulaOf(input);
      if (!inner || inner.reduction) continue;
      const reason = reasonToStore(input, context);
      const longer = reason ? undefined : absorb(formula, input);
      if (longer && fitsOneKernel(longer)) formula = longer;
      else
        context.decline(
          `the result of ${input.operation.name} ${reason ?? 'does not fit into the same kernel'}`,
        );
    }
    if (formula === own) return undefined;
    const { inputs, term } = formula;
    return own.reduction
      ? reduceFormula(inputs, { ...own.reduction, term })
      : AnyFormula.apply(inputs, { term });
  },
};
