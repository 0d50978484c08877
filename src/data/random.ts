import { createHash } from 'node:crypto';
import { uniformFloat32 } from 'pure-rand/distribution/uniformFloat32';
import { xoroshiro128plusFromState } from 'pure-rand/generator/xoroshiro128plus';

/** A stream of random numbers that depends on its key alone, such as (seed, purpose, step). */
export class Random {
  private readonly generator;

  constructor(...key: (number | string)[]) {
    // Hashing keeps the streams of neighbouring keys unrelated.
    const hash = createHash('sha256').update(key.join('/')).digest();
    this.generator = xoroshiro128plusFromState([0, 4, 8, 12].map((at) => hash.readInt32LE(at)));
  }

  /** Uniform in [0, 1). */
  next = (): number => uniformFloat32(this.generator);

  between(low: number, high: number): number {
    return low + (high - low) * this.next();
  }

  /** A whole number from 0 to `count` - 1. */
  below(count: number): number {
    return Math.floor(this.next() * count);
  }

  chance(probability: number): boolean {
    return this.next() < probability;
  }

  /** Bell-shaped, with mean 0 and standard deviation 1. */
  bell(): number {
    return 2 * (this.next() + this.next() + this.next() - 1.5);
  }

  shuffled<T>(items: readonly T[]): T[] {
    const keyed = items.map((item) => ({ item, key: this.next() }));
    return keyed.sort((a, b) => a.key - b.key).map(({ item }) => item);
  }
}
