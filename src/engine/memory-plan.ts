import { bindingBytes, type Tensor } from './tensor.js';

interface Lifetime {
  readonly tensor: Tensor;
  readonly first: number;
  last: number;
}

/** One buffer, and the tensors that take turns in it. */
export interface SharedBuffer {
  readonly bytes: number;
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
  return buffers.map((tenants) => ({
    bytes: bindingBytes(tenants[0].tensor),
    tensors: tenants.map(({ tensor }) => tensor),
  }));
}
