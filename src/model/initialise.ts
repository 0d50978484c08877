import { uniformFloat32 } from 'pure-rand/distribution/uniformFloat32';
import { xoroshiro128plus } from 'pure-rand/generator/xoroshiro128plus';

/** FNV-1a. */
function hashOf(text: string): number {
  const bytes = new TextEncoder().encode(text);
  return bytes.reduce((hash, byte) => Math.imul(hash ^ byte, 0x01000193), 0x811c9dc5 | 0);
}

/**
 * He initialisation: normal, with a variance of 2 / `fanIn`. The values depend on the seed and the name
 * alone, so that adding a layer or a decoder to a net leaves the others as they were.
 */
export function heNormal(seed: number, name: string, size: number, fanIn: number): Float32Array {
  const generator = xoroshiro128plus(hashOf(`${seed} ${name}`));
  // Streams of similar seeds start alike.
  generator.jump();
  const values = new Float32Array(size);
  // Box and Muller's transform gives two values at a time.
  for (let i = 0; i < size; i += 2) {
    const radius = Math.sqrt((-4 * Math.log(1 - uniformFloat32(generator))) / fanIn);
    const angle = 2 * Math.PI * uniformFloat32(generator);
    values[i] = radius * Math.cos(angle);
    if (i + 1 < size) values[i + 1] = radius * Math.sin(angle);
  }
  return values;
}
