import { warnOfUnknownOptions } from '../unknown-options.js';
import type { Launch, Target } from './launch.js';
import { checkShape, Tensor } from './tensor.js';
import type { BatchPlace, DataType, Inputs, Node, Shape } from './tensor.js';

declare module './tensor.js' {
  // eslint-disable-next-line @typescript-eslint/no-empty-object-type
  interface TensorOperation extends Operation<Inputs, unknown> {}
}

export interface OperationDefinition<I extends Inputs, A> {
  readonly name: string;
  /** The output's shape. Throws when the inputs do not fit. */
  shape(inputs: I, attributes: A): Shape;
  /** The output's type; f32 unless given. */
  readonly dataType?: DataType;
  /** The inputs that are not f32. */
  readonly inputTypes?: { readonly [Name in keyof I]?: DataType };
  /** Per input, its gradient from the output's. `null` treats the input as a constant. */
  readonly gradients?: {
    readonly [Name in keyof I]?: ((outputGradient: Tensor, node: Node<I, A>) => Tensor) | null;
  };
  /** The names of the ways to compute this node on this target, the default first. */
  variants?(node: Node<I, A>, target: Target): string[];
  /** The dispatches and copies that compute the node. */
  launch(node: Node<I, A>, target: Target, variant: string): Launch | Launch[];
  /**
   * Set when the output is a sum over the batch's images. Every other operation must treat each image
   * by itself. This is what lets the engine split a batch that exceeds a limit.
   */
  readonly sumsOverBatch?: boolean;
  /** With `sumsOverBatch`: joins the results of two parts of a split batch, where that is not their sum. */
  combine?(a: Tensor, b: Tensor): Tensor;
  /** For an operation that also reads neighbouring images: rewires the inputs of a split batch's parts. */
  regroup?(parts: I[]): I[];
}

/** A kind of tensor: its shape rule, its gradients and its kernels. */
export class Operation<I extends Inputs, A = void> {
  constructor(readonly definition: OperationDefinition<I, A>) {}

  get name(): string {
    return this.definition.name;
  }

  apply(inputs: I, attributes: A): Node<I, A> {
    const { name, inputTypes, dataType = 'f32' } = this.definition;
    const present = Object.entries(inputs).filter((entry): entry is [string, Tensor] => !!entry[1]);
    for (const [inputName, input] of present) {
      if (!(input instanceof Tensor)) throw new Error(`${name}: ${inputName} is no tensor, but ${input}`);
      const expected = inputTypes?.[inputName] ?? 'f32';
      if (input.dataType !== expected) {
        throw new Error(`${name}: ${inputName} must be ${expected}, but is ${input.dataType}`);
      }
    }
    const shape = this.definition.shape(inputs, attributes);
    checkShape(name, shape);
    const batch = this.batchOf(inputs);
    return new Tensor(this.erased, inputs, attributes, shape, dataType, batch) as Node<I, A>;
  }

  /** Whether `tensor` is an output of this operation. */
  made(tensor: Tensor | undefined): tensor is Node<I, A> {
    return tensor?.operation === this.erased;
  }

  /** This operation as the graph holds it, without its types. */
  get erased(): Operation<Inputs, unknown> {
    return this as unknown as Operation<Inputs, unknown>;
  }

  protected batchOf(inputs: I): BatchPlace | undefined {
    if (this.definition.sumsOverBatch) return undefined;
    return Object.values(inputs).find((input) => input?.batch)?.batch;
  }
}

/** Defines an operation. `I` names its input tensors, `A` is what else it is given. */
export function defineOperation<I extends Inputs, A = void>(
  definition: OperationDefinition<I, A>,
): Operation<I, A> {
  warnOfUnknownOptions('defineOperation', definition, {
    name: true,
    shape: true,
    dataType: true,
    inputTypes: true,
    gradients: true,
    variants: true,
    launch: true,
    sumsOverBatch: true,
    combine: true,
    regroup: true,
  });
  return new Operation(definition);
}
