// A kernel may add up something on the way that another node needs, and leave the parts of that sum beside
// its output. The other node comes later, finds the parts by a tensor that both know, and adds them.
import { defineOperation, type Operation } from '../engine/operation.js';
import { scratch } from '../engine/sources.js';
import { roundUp, type Shape, type Tensor } from '../engine/tensor.js';
import { sumParts } from './two-stage-sum.js';

/** `tallies` are [channels, parts, 4]. All others are [parts, the sum's size in whole vec4s]. */
export type SideName = 'tallies' | 'bias' | 'weight' | 'affine';

const sideOutputs = new WeakMap<Tensor, Partial<Record<SideName, Tensor>>>();

/** Memory for a launch to write. `batch` must be a batch, so that each part of a split one has its own. */
export function leaveSideOutput(batch: Tensor, name: SideName, shape: Shape): Tensor {
  const memory = scratch(shape);
  sideOutputs.set(batch, { ...sideOutputs.get(batch), [name]: memory });
  return memory;
}

export function leaveParts(batch: Tensor, name: SideName, partCount: number, size: number): Tensor {
  return leaveSideOutput(batch, name, [partCount, roundUp(size, 4)]);
}

export function sideOutputOf(batch: Tensor, name: SideName): Tensor {
  const memory = sideOutputs.get(batch)?.[name];
  if (!memory) throw new Error(`A fusion rule has replaced the kernel that left the ${name} of ${batch}`);
  return memory;
}

/** `after` is the node that leaves the parts, where that is not `batch` itself. */
export const SideSum: Operation<{ batch: Tensor; after?: Tensor }, { name: SideName; shape: Shape }> =
  defineOperation({
    name: 'sideSum',
    shape: (_, { shape }) => shape,
    sumsOverBatch: true,
    launch: (node) => sumParts(sideOutputOf(node.inputs.batch, node.attributes.name), node),
  });
