// Turns a graph into the list of dispatches and copies that computes it.
import type { Kernel } from './kernel.js';
import { boundTensor, isCopy, type Copy, type Dispatch, type Target } from './launch.js';
import type { PipelineCache } from './pipelines.js';
import type { Tensor } from './tensor.js';
import { Variable } from './variables.js';
import { storageOf } from './view.js';

interface CommandBase {
  /** The tensor that the command computes, or helps to. */
  readonly node: Tensor;
  /** Every tensor that it reads or writes. */
  readonly tensors: Tensor[];
}

export interface CopyCommand extends CommandBase {
  readonly copy: Copy;
}

export interface DispatchCommand extends CommandBase {
  readonly dispatch: Dispatch;
  readonly kernel: Kernel;
  readonly variant: string | undefined;
  /** One for each of the kernel's storage bindings; `null` for a placeholder. */
  readonly bound: (Tensor | null)[];
}

export type Command = CopyCommand | DispatchCommand;

/** Whether a command runs WGSL that is not this package's. */
export function isForeign(command: Command): boolean {
  return 'dispatch' in command && !command.dispatch.shader.ours;
}

/** Kernel variants by node (as `String(node)` names it) or by operation name. */
export type VariantChoices = Readonly<Record<string, string>>;

function chooseVariant(node: Tensor, target: Target, choices: VariantChoices): string | undefined {
  const offered = node.operation.definition.variants?.(node, target) ?? [];
  const wanted = [choices[String(node)], choices[node.operation.name]];
  return wanted.find((variant) => offered.includes(variant)) ?? offered[0];
}

/** A variable that changed in the middle of a step would be read by some in one state, by others in another. */
export function refuseEarlyWrites(commands: readonly Command[], updates: ReadonlySet<Tensor>): void {
  for (const command of commands) {
    const written =
      'copy' in command
        ? [command.copy.to]
        : command.bound.filter((_, index) => command.kernel.storage[index].writable);
    if (!updates.has(command.node) && written.some((tensor) => Variable.made(tensor ?? undefined))) {
      throw new Error(`${command.node} changes a variable, so it belongs in the step's updates`);
    }
  }
}

export function lower(
  node: Tensor,
  target: Target,
  choices: VariantChoices,
  cache: PipelineCache,
): Command[] {
  const variant = chooseVariant(node, target, choices);
  return [node.operation.definition.launch(node, target, variant ?? '')].flat().map((launch) => {
    if (isCopy(launch)) {
      const from = storageOf(launch.from);
      return { node, copy: { ...launch, from }, tensors: [from, launch.to] };
    }

    const kernel = cache.kernelFor(launch);
    const bound = kernel.storage.map(({ name }) => {
      const tensor = boundTensor(node, launch, name);
      if (tensor === undefined) throw new Error(`${node}: nothing is bound to ${name} in ${kernel.name}`);
      return tensor && storageOf(tensor);
    });
    const tensors = bound.filter((tensor) => tensor !== null);
    return { node, dispatch: launch, kernel, variant, bound, tensors };
  });
}
