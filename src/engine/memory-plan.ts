import { bindingBytes, type Tensor } from './tensor.js';

interface Lifetime {
  readonly tensor: Tensor;
  readonly first: number;
  last: number;
}

/**
 * Buffers start on a page, and planes are often whole pages. The same pixel of every plane that a kernel
 * reads and writes would then compete for one set of a processor's cache. So the buffers' tensors start apart.
 */
function offsetOf(buffer: number): number {
  return 256 * ((5 * buffer) % 16);
}

/** One buffer, and the tensors that take turns in it. */
export interface SharedBuffer {
  readonly bytes: number;
  /** Where they start in it. */
  readonly offset: number;
  readonly tensors: Tensor[];
}

/**
 * Shares buffers between tensors whose lifetimes do not overlap, largest first. `uses` lists the tensors
 * of each command in turn. Tensors get whole buffers rather than ranges of one, because a dispatch may
 * not read and write the same buffer.
 */
export function planMemory(uses: readonly Tensor[][]): SharedBuffer[] {
  const lifetimes = new Map<Tensor, Lifetime>();
  uses.forEach((tensors, time) => {
    for (const tensor of tensors) {
      if (!lifetimes.has(tensor)) lifetimes.set(tensor, { tensor, first: time, last: time });
      lifetimes.get(tensor)!.last = time;
    }
  });

  const buffers: Lifetime[][] = [];
  for (const lifetime of [...lifetimes.values()].sort((a, b) => b.tensor.bytes - a.tensor.bytes)) {
    const apart = (other: Lifetime): boolean => other.last < lifetime.first || lifetime.last < other.first;
    // The last free buffer is the smallest.
    const free = buffers.findLast((tenants) => tenants.every(apart));
    if (free) free.push(lifetime);
    else buffers.push([lifetime]);
  }
  return buffers.map((tenants, index) => ({
    bytes: bindingBytes(tenants[0].tensor),
    offset: offsetOf(index),
    tensors: tenants.map(({ tensor }) => tensor),
  }));
}
