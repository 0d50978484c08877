import { uniformFloat32 } from 'pure-rand/distribution/uniformFloat32';
import { xoroshiro128plus } from 'pure-rand/generator/xoroshiro128plus';
import { ancestry } from '../engine/graph.js';
import type { InputValues } from '../engine/memory.js';
import { Input } from '../engine/sources.js';
import type { Tensor } from '../engine/tensor.js';

/** A seeded source of random values for tensors. */
export class RandomValues {
  private readonly generator = xoroshiro128plus(1);

  constructor() {
    // A stream starts with numbers that are close to its seed.
    this.generator.jump();
  }

  /** Uniform in [-bound, bound). */
  floats(count: number, bound: number = 1): Float32Array {
    return new Float32Array(count).map(() => bound * (2 * uniformFloat32(this.generator) - 1));
  }

  /** Values for every input under `roots`. Bytes are labels, 0 or 1; words are packed pixels. */
  inputsOf(roots: readonly Tensor[]): Record<string, InputValues> {
    const entries = ancestry(roots).flatMap((tensor) =>
      Input.made(tensor) ? [[tensor.attributes.name, this.valuesOf(tensor)] as const] : [],
    );
    return Object.fromEntries(entries);
  }

  private valuesOf({ dataType, size }: Tensor): InputValues {
    if (dataType === 'f32') return this.floats(size);
    if (dataType === 'u32') return new Uint32Array(size).map(() => this.generator.next());
    return new Uint8Array(size).map(() => Number(uniformFloat32(this.generator) < 0.5));
  }
}
