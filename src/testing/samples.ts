// Descriptions of the tensors that a test gives to an operation, and seeded values for them.
import { uniformFloat32 } from 'pure-rand/distribution/uniformFloat32';
import { xoroshiro128plus } from 'pure-rand/generator/xoroshiro128plus';
import { formatShape, type DataType, type Shape } from '../engine/tensor.js';
import { warnOfUnknownOptions } from '../unknown-options.js';
import { map, zeros, type Dense } from './dense.js';

export interface SampleOptions {
  dataType?: DataType;
  /** Whether the first axis counts images. By default it does in a tensor of four axes. */
  batched?: boolean;
  /** An element, from a random number in [0, 1) and its index. By default uniform in [-1, 1). */
  value?: (random: number, index: number) => number;
  /** Set where the values lie on kinks, such as ties, so that finite differences mean nothing. */
  onKinks?: boolean;
  /** `false` for an argument that takes no gradient, such as a target. */
  gradient?: boolean;
}

/** Seeded random numbers in [0, 1). */
function randomNumbers(seed: number): () => number {
  const generator = xoroshiro128plus(seed);
  // Streams of neighbouring seeds start alike.
  generator.jump();
  return () => uniformFloat32(generator);
}

export class Sample {
  constructor(
    readonly shape: Shape,
    readonly options: SampleOptions,
  ) {}

  /** Values that the device holds exactly, so that the reference starts from the same numbers. */
  draw(seed: number): Dense {
    const { dataType = 'f32', value = (random) => 2 * random - 1 } = this.options;
    const next = randomNumbers(seed);
    const round = dataType === 'f32' ? Math.fround : Math.floor;
    return map(zeros(this.shape), (_, index) => round(value(next(), index)));
  }

  toString(): string {
    return formatShape(this.shape);
  }
}

/** A tensor of random values. */
export function sample(shape: Shape, options: SampleOptions = {}): Sample {
  warnOfUnknownOptions('sample', options, {
    dataType: true,
    batched: true,
    value: true,
    onKinks: true,
    gradient: true,
  });
  return new Sample(shape, options);
}

/** The same for a tensor whose first axis does not count images. */
export function weights(shape: Shape, options: SampleOptions = {}): Sample {
  return sample(shape, { ...options, batched: false });
}

/** Draws the sizes of a case. */
export interface RandomSizes {
  /** A whole number from `least` to `most`. */
  integer(least: number, most: number): number;
  /** [images, channels, height, width], with a batch to split. Widths are and are not multiples of 4 in turn. */
  imageShape(): number[];
}

export function randomSizes(seed: number): RandomSizes {
  const next = randomNumbers(seed);
  const integer = (least: number, most: number): number => least + Math.floor(next() * (most - least + 1));
  const overhang = (): number => (seed % 2 === 0 ? 0 : integer(1, 3));
  return {
    integer,
    imageShape: () => [integer(2, 3), integer(1, 9), integer(1, 19), 4 * integer(1, 6) - overhang()],
  };
}
