// The connected patches of equal codes, found by joining each run with those that it touches in the row above.
import { group, max } from 'd3-array';
import { forEachRun, type Codes } from './values.js';

/** A patch counts as a part of its own from this size on, and from this share of the largest with its code. */
const LEAST_PART = { pixels: 10, share: 0.01 };

export interface Patch {
  code: number;
  pixels: number;
  left: number;
  top: number;
  right: number;
  bottom: number;
}

export interface Patches {
  /** Pixels that meet at a corner are connected. */
  all: Patch[];
  /** Goes through the mask again. The visitor may overwrite the run that it is given. */
  forEachRun(visit: (patch: Patch, start: number, end: number) => void): void;
}

/** A patch as far as it is known. Several may turn out to be one. */
interface Seed extends Patch {
  parent?: Seed;
}

function rootOf(seed: Seed): Seed {
  let root = seed;
  while (root.parent) root = root.parent;
  for (let next = seed.parent; next && next !== root; seed = next, next = seed.parent) seed.parent = root;
  return root;
}

function grow(patch: Patch, { pixels, left, top, right, bottom }: Omit<Patch, 'code'>): void {
  patch.pixels += pixels;
  patch.left = Math.min(patch.left, left);
  patch.top = Math.min(patch.top, top);
  patch.right = Math.max(patch.right, right);
  patch.bottom = Math.max(patch.bottom, bottom);
}

/** Takes a seed for each run that touches none above it. Every scan of a mask asks for them in the same order. */
function scan(
  mask: Codes,
  nextSeed: (code: number) => Seed,
  visit: (root: Seed, start: number, end: number) => void,
): void {
  const { width } = mask;
  type Run = { seed: Seed; start: number; end: number };
  let above: Run[] = [];
  let row: Run[] = [];
  let first = 0;
  forEachRun(mask, (code, start, end) => {
    if (start % width === 0) [above, row, first] = [row, [], 0];
    let seed: Seed | undefined;
    while (first < above.length && above[first].end + width < start) first++;
    for (let k = first; k < above.length && above[k].start + width <= end; k++) {
      if (!Object.is(above[k].seed.code, code)) continue;
      const root = rootOf(above[k].seed);
      if (root === (seed ??= root)) continue;
      root.parent = seed;
      grow(seed, root);
    }
    seed ??= rootOf(nextSeed(code));
    row.push({ seed, start, end });
    visit(seed, start, end);
  });
}

export function findPatches(mask: Codes): Patches {
  const seeds: Seed[] = [];
  const sow = (code: number): Seed =>
    seeds[
      seeds.push({
        code,
        pixels: 0,
        left: mask.width,
        top: mask.height,
        right: 0,
        bottom: 0,
        parent: undefined,
      }) - 1
    ];
  scan(mask, sow, (root, start, end) => {
    const [left, top] = [start % mask.width, Math.floor(start / mask.width)];
    grow(root, { pixels: end - start, left, top, right: left + end - start, bottom: top + 1 });
  });
  return {
    all: seeds.filter((seed) => !seed.parent),
    forEachRun(visit) {
      let next = 0;
      scan(mask, () => seeds[next++], visit);
    },
  };
}

/** For each code but 0 its patches without the specks among them, the largest first. */
export function partsByCode({ all }: Patches): Map<number, Patch[]> {
  const parts = group(
    all.filter(({ code }) => code !== 0),
    ({ code }) => code,
  );
  for (const [code, patches] of parts) {
    const largest = max(patches, ({ pixels }) => pixels)!;
    const least = Math.min(largest, Math.max(LEAST_PART.pixels, LEAST_PART.share * largest));
    parts.set(
      code,
      patches.filter(({ pixels }) => pixels >= least).sort((a, b) => b.pixels - a.pixels),
    );
  }
  return parts;
}
