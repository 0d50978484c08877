// References are plain loops in float64. They share no code with the kernels that they check.

/** A dense, row-major tensor on the CPU. */
export interface Dense {
  readonly shape: readonly number[];
  readonly values: Float64Array;
}

/** An operation's mathematics. Both functions take the operation's arguments, a `Dense` for each tensor. */
export interface Reference<Arguments extends unknown[]> {
  forward(...args: Arguments): Dense;
  /** The gradient of each argument in turn; `undefined` for one that takes none. */
  backward?(outputGradient: Dense, ...args: Arguments): (Dense | undefined)[];
}

/** A tensor of zeros, to fill. */
export function zeros(shape: readonly number[]): Dense {
  return { shape, values: new Float64Array(shape.reduce((product, length) => product * length, 1)) };
}

/** A tensor of the shape [1], as a loss is. */
export function scalar(value: number): Dense {
  return { shape: [1], values: Float64Array.of(value) };
}

/** A tensor of the same shape, computed element by element. */
export function map(x: Dense, compute: (value: number, index: number) => number): Dense {
  return { shape: x.shape, values: x.values.map(compute) };
}

/** Where an element of a tensor of four axes lies in its values. */
export function indexOf({ shape }: Dense, image: number, channel: number, y: number, x: number): number {
  return ((image * shape[1] + channel) * shape[2] + y) * shape[3] + x;
}

/** Visits the elements of a tensor of four axes in order. */
export function forEachElement(
  { shape: [images, channels, height, width] }: Dense,
  visit: (index: number, image: number, channel: number, y: number, x: number) => void,
): void {
  let index = 0;
  for (let image = 0; image < images; image++) {
    for (let channel = 0; channel < channels; channel++) {
      for (let y = 0; y < height; y++) {
        for (let x = 0; x < width; x++) visit(index++, image, channel, y, x);
      }
    }
  }
}
