// What the net has last seen in the scans that were last looked at.
import { LRUCache } from 'lru-cache';
import type { Size } from '../data/types.js';
import type { Guess } from './trainer/messages.js';

const KEPT_SCANS = 4;

/** Planes of the size at which the net sees the scan. Where there is no guess, all are 0. */
export type Planes = Size & Pick<Guess, 'probabilities' | 'depth'>;

/** From 0, where one class is certain, to 255, where two are as likely. */
export function doubtAt(probabilities: readonly Uint8Array[], at: number): number {
  if (probabilities.length === 1) return 255 - Math.abs(2 * probabilities[0][at] - 255);
  let [first, second] = [0, 0];
  for (const plane of probabilities) {
    second = Math.max(second, Math.min(first, plane[at]));
    first = Math.max(first, plane[at]);
  }
  return first === 0 ? 0 : 255 - (first - second);
}

export class Guesses {
  private readonly scans = new LRUCache<number, Planes>({ max: KEPT_SCANS });

  of(id: number): Planes | undefined {
    return this.scans.get(id);
  }

  add({ id, size, box, probabilities, depth }: Guess): void {
    let planes = this.scans.get(id);
    const { width, height } = size;
    if (
      planes?.width !== width ||
      planes.height !== height ||
      planes.probabilities.length !== probabilities.length
    ) {
      const blank = (): Uint8Array => new Uint8Array(width * height);
      planes = { width, height, probabilities: probabilities.map(blank), depth: depth && blank() };
      this.scans.set(id, planes);
    }
    const paste = (part: Uint8Array, whole: Uint8Array): void => {
      for (let y = 0; y < box.height; y++) {
        whole.set(part.subarray(y * box.width, (y + 1) * box.width), (box.top + y) * width + box.left);
      }
    };
    probabilities.forEach((part, k) => paste(part, planes.probabilities[k]));
    if (depth && planes.depth) paste(depth, planes.depth);
  }
}
