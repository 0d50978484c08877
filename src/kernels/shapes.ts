import { formatShape, sameShape, type Shape, type Tensor } from '../engine/tensor.js';

export interface ImageShape {
  readonly images: number;
  readonly channels: number;
  readonly height: number;
  readonly width: number;
  /** Per plane, that is, per channel of one image. */
  readonly pixels: number;
  readonly planes: number;
}

/** The named lengths of a tensor of four axes. `operation` is for the error when it is none. */
export function imageShape(tensor: Tensor, operation: string = tensor.operation.name): ImageShape {
  if (tensor.shape.length !== 4) {
    throw new Error(`${operation} takes [images, channels, height, width], not ${formatShape(tensor.shape)}`);
  }
  const [images, channels, height, width] = tensor.shape;
  return { images, channels, height, width, pixels: height * width, planes: images * channels };
}

export function expectShape(operation: string, role: string, tensor: Tensor, expected: Shape): void {
  if (!sameShape(tensor.shape, expected)) {
    throw new Error(
      `${operation}: ${role} must be ${formatShape(expected)}, not ${formatShape(tensor.shape)}`,
    );
  }
}

/** The shape that both tensors must have: nothing is broadcast. */
export function commonShape(operation: string, a: Tensor, b: Tensor): Shape {
  expectShape(operation, 'the second tensor', b, a.shape);
  return a.shape;
}
