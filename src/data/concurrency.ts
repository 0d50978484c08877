const FILES_AT_ONCE = 4;
const PIXELS_AT_ONCE = 32_000_000;

/** Runs `work` on several small files at once and on large ones alone. Results and errors come in order. */
export async function* inOrder<T, R>(
  items: readonly T[],
  pixelsOf: (item: T) => number,
  work: (item: T) => Promise<R>,
): AsyncGenerator<R> {
  for (let next = 0; next < items.length;) {
    const group = [items[next++]];
    let pixels = pixelsOf(group[0]);
    while (next < items.length && group.length < FILES_AT_ONCE) {
      pixels += pixelsOf(items[next]);
      if (pixels > PIXELS_AT_ONCE) break;
      group.push(items[next++]);
    }
    for (const result of await Promise.allSettled(group.map(work))) {
      if (result.status === 'rejected') throw result.reason;
      yield result.value;
    }
  }
}
