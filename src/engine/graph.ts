import type { Inputs, Tensor } from './tensor.js';

/** `roots` and everything they are computed from, in the order of computing. */
export function ancestry(roots: readonly Tensor[]): Tensor[] {
  const found = new Set(roots);
  // A Set's iterator also visits what is added on the way.
  for (const tensor of found) tensor.operands.forEach((operand) => found.add(operand));
  return [...found].sort((a, b) => a.order - b.order);
}

export function mapInputs(inputs: Inputs, replace: (input: Tensor) => Tensor): Inputs {
  return Object.fromEntries(Object.entries(inputs).map(([name, input]) => [name, input && replace(input)]));
}

/**
 * Copies the graph under `roots`, letting `replace` exchange each computed tensor once its inputs have
 * been. Every tensor is made anew, which keeps their order and leaves the original graph as it was.
 */
export function rebuild(
  roots: readonly Tensor[],
  replace: (copy: Tensor, original: Tensor) => Tensor,
): Tensor[] {
  const copies = new Map<Tensor, Tensor>();
  const copyOf = (tensor: Tensor): Tensor => copies.get(tensor) ?? tensor;
  for (const tensor of ancestry(roots)) {
    if (tensor.operands.length === 0) continue;
    const copy = tensor.operation.apply(mapInputs(tensor.inputs, copyOf), tensor.attributes);
    copies.set(tensor, replace(copy, tensor));
  }
  return roots.map(copyOf);
}

/** Adds two tensors. The engine knows no operation, so those who need a sum are handed one. */
export type Add = (a: Tensor, b: Tensor) => Tensor;
