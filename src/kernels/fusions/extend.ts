// Some rules give a kernel more to do than its operation's name says. A user's rule that knows that name
// would replace the node and lose the rest, so such a node has another name: `conv` becomes `convExtended`.
import { Operation } from '../../engine/operation.js';
import type { Inputs, Node, Tensor } from '../../engine/tensor.js';

type AnyOperation = Operation<Inputs, unknown>;

const extendedOperations = new WeakMap<object, AnyOperation>();

function extendedOf(operation: AnyOperation): AnyOperation {
  let known = extendedOperations.get(operation);
  if (!known) {
    known = new Operation({ ...operation.definition, name: `${operation.name}Extended` });
    extendedOperations.set(operation, known).set(known, known);
  }
  return known;
}

/** `tensor` with further inputs and attributes. It keeps the steps of its epilogue, and takes no more. */
export function extended(tensor: Tensor, inputs: Inputs, attributes: object = {}): Tensor {
  const operation = extendedOf(tensor.operation);
  return operation.apply(
    { ...tensor.inputs, ...inputs },
    { ...(tensor.attributes as object), ...attributes },
  );
}

/** Like `operation.made`, but also true once the node has been extended. */
export function isKind<I extends Inputs, A>(
  operation: Operation<I, A>,
  tensor: Tensor,
): tensor is Node<I, A> {
  return extendedOf(operation.erased) === extendedOf(tensor.operation);
}
