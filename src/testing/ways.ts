// The ways in which an engine may come to compute the same tensors.
import { ancestry } from '../engine/graph.js';
import type { Target } from '../engine/launch.js';
import type { CompileOptions } from '../engine/runtime.js';
import { imagesOf, type Tensor } from '../engine/tensor.js';

export type Ways = Record<string, CompileOptions>;

const OTHER_TARGETS: Record<string, Partial<Target>> = {
  'a GPU': { family: 'gpu', lanes: 1 },
  'a GPU without subgroups': { family: 'gpu', lanes: 1, subgroups: false },
  'a CPU': { family: 'cpu' },
  'a CPU without subgroups': { family: 'cpu', lanes: 1, subgroups: false },
};

/** The binding limit under which the batch of `roots` falls into two parts; nothing for a single image. */
export function limitThatSplits(roots: readonly Tensor[]): number | undefined {
  const batches = ancestry(roots).filter((tensor) => tensor.batch);
  const perImage = Math.max(...batches.map((tensor) => tensor.bytes / imagesOf(tensor)));
  const halves = batches
    .filter((tensor) => imagesOf(tensor) > 1)
    .map((tensor) => (tensor.bytes / imagesOf(tensor)) * Math.ceil(imagesOf(tensor) / 2));
  return halves.length > 0 ? Math.max(perImage, ...halves) : undefined;
}

/** Every way by name, the defaults first. `large` and `frugal` leave out what other cases show faster. */
export function waysToCompute(roots: Tensor[], own: Target, large: boolean, frugal: boolean): Ways {
  const tensors = ancestry(roots);
  const ways: Ways = { 'the defaults': {} };

  const maxBindingBytes = limitThatSplits(roots);
  if (maxBindingBytes) ways['a split batch'] = { maxBindingBytes };

  // Each shader places its own workgroups, so each gets a folded grid.
  const maxWorkgroups = large ? 1000 : 2;
  const aligned = tensors.every(({ batch, shape }) => !batch || shape.at(-1)! % 4 === 0);
  for (const [name, target] of Object.entries(OTHER_TARGETS)) {
    if (frugal && !aligned && target.subgroups === false) continue;
    ways[`the kernels for ${name} and a folded grid`] = { target, maxWorkgroups };
  }
  for (const tensor of large ? [] : tensors) {
    const { name, definition } = tensor.operation;
    const tried = new Set<string>();
    for (const [targetName, target] of [['', {}] as const, ...Object.entries(OTHER_TARGETS)]) {
      const [usual, ...others] = definition.variants?.(tensor, { ...own, ...target }) ?? [];
      tried.add(usual);
      for (const variant of others.filter((other) => !tried.has(other))) {
        tried.add(variant);
        const way = `the variant ${variant}${targetName && ` for ${targetName}`} and a folded grid`;
        ways[way] = { target, maxWorkgroups, variants: { ...ways[way]?.variants, [name]: variant } };
      }
    }
  }
  return ways;
}
