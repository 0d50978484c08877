// Descriptions of the tensors that a test gives to an operation, and seeded values for them.
import fc from 'fast-check';
import { uniformFloat32 } from 'pure-rand/distribution/uniformFloat32';
import { xoroshiro128plus } from 'pure-rand/generator/xoroshiro128plus';
import { formatShape, type DataType, type Shape } from '../../src/engine/tensor.js';
import { map, zeros, type Dense } from '../reference/reference.js';

export interface SampleOptions {
  dataType?: DataType;
  /** Whether the first axis counts images. By default it does in a tensor of four axes. */
  batched?: boolean;
  /** An element, from a random number in [0, 1) and its index. By default uniform in [-1, 1). */
  value?: (random: number, index: number) => number;
  /** Set where the values lie on kinks, such as ties, so that finite differences mean nothing. */
  onKinks?: boolean;
}

export class Sample {
  constructor(
    readonly shape: Shape,
    readonly options: SampleOptions,
  ) {}

  /** Values that the device holds exactly, so that the reference starts from the same numbers. */
  draw(seed: number): Dense {
    const { dataType = 'f32', value = (random) => 2 * random - 1 } = this.options;
    const generator = xoroshiro128plus(seed);
    // Streams of neighbouring seeds start alike.
    generator.jump();
    const round = dataType === 'f32' ? Math.fround : Math.floor;
    return map(zeros(this.shape), (_, index) => round(value(uniformFloat32(generator), index)));
  }

  [fc.toStringMethod](): string {
    return formatShape(this.shape);
  }
}

/** A tensor of random values. */
export function sample(shape: Shape, options: SampleOptions = {}): Sample {
  return new Sample(shape, options);
}

/** The same for a tensor whose first axis does not count images. */
export function weights(shape: Shape, options: SampleOptions = {}): Sample {
  return new Sample(shape, { ...options, batched: false });
}

export const channelCounts = fc.oneof(fc.constantFrom(1, 3, 6), fc.integer({ min: 1, max: 20 }));

/** [images, channels, height, width]. Half of the widths are whole runs of four, which take other pipelines. */
export function imageShapes({ channels = channelCounts, leastSide = 1 } = {}): fc.Arbitrary<number[]> {
  const sides = fc.integer({ min: leastSide, max: 19 });
  const widths = fc.oneof(sides, fc.constantFrom(4, 8, 16, 24));
  return fc.tuple(fc.integer({ min: 1, max: 3 }), channels, sides, widths);
}
