// What the two families of convolution kernels share: the choice between them, and the work that fusion
// rules add to their launches.
import type { Dispatch, Target } from '../../engine/launch.js';
import type { OperationDefinition } from '../../engine/operation.js';
import { scratch } from '../../engine/sources.js';
import type { Inputs, Node, Tensor } from '../../engine/tensor.js';
import { withInputNorm } from '../input-norm.js';
import { leaveParts, leaveSideOutput } from '../side-outputs.js';
import { twoStageSum } from '../two-stage-sum.js';
import type { ConvAttributes, Geometry, WeightGradientAttributes } from './geometry.js';

/** Ways to compute a kernel by name, the most promising first. */
export type Variants = Record<string, () => Dispatch | Dispatch[]>;
export type VariantsOf = (geometry: Geometry, node: Tensor, target: Target) => Variants;

/**
 * On a GPU, register tiles would idle most of it. A CPU adapter can run both families, and with `both` is
 * offered the other after its own.
 */
export function fromFamilies<I extends Inputs, A>(
  geometryOf: (node: Node<I, A>) => Geometry,
  families: Record<Target['family'], VariantsOf> & { both?: boolean },
): Pick<OperationDefinition<I, A>, 'variants' | 'launch'> {
  const variantsOf = (node: Node<I, A>, target: Target): Variants => ({
    ...(target.family === 'cpu' && families.cpu(geometryOf(node), node, target)),
    ...((target.family === 'gpu' || families.both) && families.gpu(geometryOf(node), node, target)),
  });
  return {
    variants: (node, target) => Object.keys(variantsOf(node, target)),
    launch: (node, target, variant) => variantsOf(node, target)[variant](),
  };
}

/** Completes a dispatch that includes "conv-tallies.wgsl", and cuts the batch into so many `tiles`. */
export function withTallies(node: Tensor, tiles: number, dispatch: Dispatch): Dispatch {
  const { tallies } = node.attributes as ConvAttributes;
  return withInputNorm(node, {
    ...dispatch,
    constants: { ...dispatch.constants, TALLIES: !!tallies },
    params: { ...dispatch.params, talliesPerChannel: tiles },
    bindings: { tallies: tallies ? leaveSideOutput(node, 'tallies', [node.shape[1], tiles, 4]) : null },
  });
}

export function sumsBias(node: Tensor): boolean {
  return !!(node.attributes as WeightGradientAttributes | undefined)?.sumsBias;
}

/** Completes a dispatch that includes "weight-gradient.wgsl", and adds its second stage. */
export function weightGradientStages(node: Tensor, partCount: number, dispatch: Dispatch): Dispatch[] {
  const biasParts = sumsBias(node)
    ? leaveParts(node.inputs.outputGradient!, 'bias', partCount, node.shape[0])
    : scratch([4]);
  const first = withInputNorm(node, {
    ...dispatch,
    params: { ...dispatch.params, biasStride: sumsBias(node) ? biasParts.shape[1] : 0 },
    bindings: { ...dispatch.bindings, biasParts },
  });
  return twoStageSum(node, partCount, first);
}
