// Batch norm in training: a sum over each channel, and then a map. Fusion rules move both into other kernels.
import { defineOperation, type Operation } from '../engine/operation.js';
import type { Node, Tensor } from '../engine/tensor.js';
import { AffineGradient, BatchNormGradient } from './batch-norm-gradients.js';
import { defineWithEpilogue } from './epilogue.js';
import { planeWalk, threadGrid } from './grids.js';
import { shader } from './shader.js';
import { expectShape, imageShape } from './shapes.js';
import { sideOutputOf } from './side-outputs.js';
import { channelWalk, workgroupSumConstants } from './two-stage-sum.js';

/** As in moments.wgsl. */
export const BATCH_NORM_EPSILON = 1e-5;

export type NormInputs = { x: Tensor; moments: Tensor; affine: Tensor };
/** The values of one channel in the whole batch. */
type Count = { count: number };

function countOf(x: Tensor): Count {
  const { images, pixels } = imageShape(x, 'batchNorm');
  return { count: images * pixels };
}

export const BatchMoments: Operation<{ x: Tensor; first: Tensor }, Count> = defineOperation({
  name: 'batchMoments',
  shape: ({ x }) => [x.shape[1], 4],
  sumsOverBatch: true,
  // Sums of parts add up only about one pivot, so all parts take it from the first image.
  regroup: (parts) => parts.map(({ x }) => ({ x, first: parts[0].x })),
  launch(node, target) {
    const { x, first } = node.inputs;
    const params = { ...node.attributes, startsBatch: x === first };
    return channelWalk(shader('batch-norm/moments'), node, x, target, { params });
  },
});

/** The same from the tallies that the kernel of `x` has left. */
export const TalliedMoments: typeof BatchMoments = defineOperation({
  ...BatchMoments.definition,
  name: 'talliedMoments',
  launch({ inputs, attributes, shape: [channels] }, target) {
    const [tallies, first] = [inputs.x, inputs.first].map((batch) => sideOutputOf(batch, 'tallies'));
    const counts = { talliesPerChannel: tallies.shape[1], firstPerChannel: first.shape[1] };
    return {
      shader: shader('batch-norm/tallied-moments'),
      grid: [channels],
      constants: { ALIGNED: true, ...workgroupSumConstants(target) },
      params: { ...attributes, ...counts, startsBatch: tallies === first },
      bindings: { tallies, first },
    };
  },
});

export const BatchNorm: Operation<NormInputs, object> = defineWithEpilogue<NormInputs, object>({
  name: 'batchNorm',
  shape({ x, affine }) {
    expectShape('batchNorm', 'the scales and shifts', affine, [2 * x.shape[1]]);
    return x.shape;
  },
  gradients: {
    x(outputGradient, node) {
      const { x, moments, affine } = node.inputs;
      const sums = affineGradient(outputGradient, node);
      return BatchNormGradient.apply({ x, moments, affine, outputGradient, sums }, countOf(x));
    },
    affine: affineGradient,
    // The gradient of x includes what flows through its mean and variance.
    moments: null,
  },
  launch: (node, target) => planeWalk(shader('batch-norm/normalise'), node, target),
});

/** [channels, 4]: what a batch norm does to each channel, for kernels that read their input through it. */
export const ChannelNorms: Operation<{ moments: Tensor; affine: Tensor }> = defineOperation({
  name: 'channelNorms',
  shape: ({ moments }) => moments.shape,
  launch: ({ shape: [channels] }) => ({
    shader: shader('batch-norm/norms'),
    grid: threadGrid(channels),
    params: { channels },
  }),
});

const latestAffineGradients = new WeakMap<Tensor, Tensor>();

/** The gradient of x needs these same sums, so both rules share one tensor. */
function affineGradient(outputGradient: Tensor, node: Node<NormInputs, object>): Tensor {
  const latest = latestAffineGradients.get(node);
  if (latest?.inputs.outputGradient === outputGradient) return latest;
  const { x, moments, affine } = node.inputs;
  const sums = AffineGradient.apply({ x, moments, affine, outputGradient }, countOf(x));
  latestAffineGradients.set(node, sums);
  return sums;
}

/** Each channel's mean and variance over the batch: [channels, 4], in the form that moments.wgsl describes. */
export function batchMoments(x: Tensor): Tensor {
  return BatchMoments.apply({ x, first: x }, countOf(x));
}

/**
 * Brings each channel to mean 0 and variance 1 over the batch, then scales and shifts it. `affine` holds
 * the channels' scales and then their shifts. `moments` is for a caller that keeps `batchMoments(x)`.
 */
export function batchNorm(x: Tensor, affine: Tensor, moments: Tensor = batchMoments(x)): Tensor {
  return BatchNorm.apply({ x, moments, affine }, {});
}
