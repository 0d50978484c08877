/** Dense and row-major. Images are [images, channels, height, width]; a scalar is [1]. */
export type Shape = readonly number[];
export type DataType = 'f32' | 'u32' | 'u8';
export type Inputs = { readonly [name: string]: Tensor | undefined };

/** Where a tensor's images lie in the batch. */
export interface BatchPlace {
  /** The index of its first image, which is 0 unless the batch was split to fit a limit. */
  readonly firstImage: number;
  /** How many entries of the first axis belong to each image: 1, unless `reshape` joined axes to it. */
  readonly rowsPerImage?: number;
}

/** What made a tensor. The members beyond its name are declared in operation.ts, which builds on this file. */
export interface TensorOperation {
  readonly name: string;
}

let tensorsMade = 0;

/**
 * A value that a program will compute on the device: an operation applied to other tensors.
 * It holds no data, and making one runs nothing.
 */
export class Tensor {
  /** Tensors are computed in the order of their making. */
  readonly order: number = tensorsMade++;

  constructor(
    readonly operation: TensorOperation,
    readonly inputs: Inputs,
    readonly attributes: unknown,
    readonly shape: Shape,
    readonly dataType: DataType,
    /** Set when the first axis counts images. */
    readonly batch: BatchPlace | undefined,
  ) {}

  /** The number of elements. */
  get size(): number {
    return sizeOf(this.shape);
  }

  get bytes(): number {
    return this.size * (this.dataType === 'u8' ? 1 : 4);
  }

  /** The inputs that are present. */
  get operands(): Tensor[] {
    return Object.values(this.inputs).filter((input) => input !== undefined);
  }

  toString(): string {
    const operands = this.operands.map((operand) => formatShape(operand.shape));
    return `${this.operation.name}(${operands.join(', ')}) -> ${formatShape(this.shape)}`;
  }
}

/** A tensor whose operation is known, and with it the types of its inputs and attributes. */
export type Node<I extends Inputs, A> = Tensor & { readonly inputs: I; readonly attributes: A };

export function sizeOf(shape: Shape): number {
  return shape.reduce((product, length) => product * length, 1);
}

export function sameShape(a: Shape, b: Shape): boolean {
  return a.length === b.length && a.every((length, axis) => length === b[axis]);
}

export function formatShape(shape: Shape): string {
  return shape.join('x');
}

export function checkShape(name: string, shape: Shape): void {
  if (shape.length === 0 || !shape.every((length) => Number.isInteger(length) && length > 0)) {
    throw new Error(`${name}: [${shape.join(', ')}] is no shape; every length is a whole number above 0`);
  }
}

export function ceilDivide(dividend: number, divisor: number): number {
  return Math.ceil(dividend / divisor);
}

export function roundUp(value: number, multiple: number): number {
  return ceilDivide(value, multiple) * multiple;
}

/** Bindings are whole vec4s, so that a shader may read and write any tensor four elements at a time. */
export function bindingBytes(tensor: Tensor): number {
  return roundUp(tensor.bytes, 16);
}

/** The number of images in a tensor that is a batch. */
export function imagesOf({ shape, batch }: Tensor): number {
  return shape[0] / (batch?.rowsPerImage ?? 1);
}
