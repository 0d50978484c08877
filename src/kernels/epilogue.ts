// The TypeScript side of epilogue.wgsl: steps that a kernel applies to its output before storing it.
import { decline } from '../engine/fusion.js';
import { isCopy, type Dispatch } from '../engine/launch.js';
import { defineOperation, type Operation, type OperationDefinition } from '../engine/operation.js';
import type { Inputs, Tensor } from '../engine/tensor.js';
import { warnOfUnknownOptions } from '../unknown-options.js';
import { expectShape } from './shapes.js';

/** The steps, in the order in which they apply. */
export interface Epilogue {
  /** Added to each channel. */
  readonly bias?: Tensor;
  /** Added to each element. */
  readonly residual?: Tensor;
  readonly relu?: boolean;
  /** The output becomes 0 where this is not above 0: the gradient of a ReLU. */
  readonly mask?: Tensor;
  /** WGSL that takes the place of output-hook.wgsl. */
  readonly hook?: string;
}

/** The two additions commute, so they share a place. */
const PLACES: Record<keyof Epilogue, number> = { bias: 0, residual: 0, relu: 1, mask: 2, hook: 3 };

const operationsWithEpilogue = new WeakSet<object>();

function epilogueOf(tensor: Tensor): Epilogue {
  const { bias, residual, mask } = tensor.inputs;
  const { relu, hook } = (tensor.attributes ?? {}) as Epilogue;
  return { bias, residual, relu, mask, hook };
}

function stepsOf(epilogue: Epilogue): (keyof Epilogue)[] {
  return (Object.keys(PLACES) as (keyof Epilogue)[]).filter((step) => epilogue[step]);
}

function withEpilogue(dispatch: Dispatch, { bias, residual, relu, mask, hook }: Epilogue): Dispatch {
  const flags = { addsBias: !!bias, addsResidual: !!residual, appliesRelu: !!relu, appliesMask: !!mask };
  return {
    ...dispatch,
    shader: hook ? { ...dispatch.shader, ours: false } : dispatch.shader,
    params: { ...dispatch.params, ...flags },
    bindings: { bias: bias ?? null, residual: residual ?? null, mask: mask ?? null, ...dispatch.bindings },
    hooks: hook ? { ...dispatch.hooks, 'output-hook.wgsl': hook } : dispatch.hooks,
  };
}

/** Defines an operation whose shaders store their output through epilogue.wgsl. */
export function defineWithEpilogue<I extends Inputs, A extends object | void = void>(
  definition: OperationDefinition<I, A>,
): Operation<I, A> {
  const operation = defineOperation<I, A>({
    ...definition,
    launch: (node, target, variant) =>
      [definition.launch(node, target, variant)]
        .flat()
        .map((launch) => (isCopy(launch) ? launch : withEpilogue(launch, epilogueOf(node)))),
  });
  operationsWithEpilogue.add(operation);
  return operation;
}

export function epilogueSteps(tensor: Tensor): (keyof Epilogue)[] {
  return operationsWithEpilogue.has(tensor.operation) ? stepsOf(epilogueOf(tensor)) : [];
}

export function hasEpilogueSteps(tensor: Tensor): boolean {
  return epilogueSteps(tensor).length > 0;
}

/**
 * `tensor` with further steps folded into its kernel. Nothing if the kernel has no epilogue, or if it
 * already has one of the steps, or one that must come after them.
 */
export function extendEpilogue(tensor: Tensor, steps: Epilogue): Tensor | undefined {
  warnOfUnknownOptions('extendEpilogue', steps, {
    bias: true,
    residual: true,
    relu: true,
    mask: true,
    hook: true,
  });
  const { name } = tensor.operation;
  if (!operationsWithEpilogue.has(tensor.operation)) return decline(`the kernel of ${name} has no epilogue`);
  const current = epilogueOf(tensor);
  const clashes = (added: keyof Epilogue): boolean =>
    stepsOf(current).some((step) => step === added || PLACES[step] > PLACES[added]);
  const late = stepsOf(steps).find(clashes);
  if (late) return decline(`${late} cannot follow ${stepsOf(current).join(', ')} in the epilogue of ${name}`);

  for (const step of ['bias', 'residual', 'mask'] as const) {
    const shape = step === 'bias' ? [tensor.shape[1]] : tensor.shape;
    if (steps[step]) expectShape('extendEpilogue', `the ${step}`, steps[step], shape);
  }

  const { relu, hook, bias, residual, mask } = { ...current, ...steps };
  return tensor.operation.apply(
    { ...tensor.inputs, bias, residual, mask },
    { ...(tensor.attributes as object), relu, hook },
  );
}
