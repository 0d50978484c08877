// Batch norm in training: two dispatches forward and two backward, each pair a sum and then a map.
import { defineOperation, type Operation } from '../engine/operation.js';
import type { Node, Tensor } from '../engine/tensor.js';
import { defineWithEpilogue } from './epilogue.js';
import { planeWalk } from './plane-walk.js';
import { shader } from './shader.js';
import { expectShape, imageShape } from './shapes.js';
import { channelWalk } from './two-stage-sum.js';

/** As in moments.wgsl. */
export const BATCH_NORM_EPSILON = 1e-5;

type Forward = { x: Tensor; moments: Tensor; affine: Tensor };
type Backward = { x: Tensor; moments: Tensor; outputGradient: Tensor };
/** The values of one channel in the whole batch. */
type Count = { count: number };

function countOf(x: Tensor): Count {
  const { images, pixels } = imageShape(x, 'batchNorm');
  return { count: images * pixels };
}

const BatchMoments: Operation<{ x: Tensor; first: Tensor }, Count> = defineOperation({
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

export const BatchNorm: Operation<Forward, object> = defineWithEpilogue<Forward, object>({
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

const AffineGradient: Operation<Backward> = defineOperation({
  name: 'batchNormAffineGradient',
  shape: ({ x }) => [2 * x.shape[1]],
  sumsOverBatch: true,
  launch: (node, target) => channelWalk(shader('batch-norm/affine-gradient'), node, node.inputs.x, target),
});

const BatchNormGradient: Operation<Forward & Backward & { sums: Tensor }, Count> = defineOperation({
  name: 'batchNormGradient',
  shape: ({ x }) => x.shape,
  launch: (node, target) =>
    planeWalk(shader('batch-norm/gradient'), node, target, { params: node.attributes }),
});

const latestAffineGradients = new WeakMap<Tensor, Node<Backward, void>>();

/** The gradient of x needs these same sums, so both rules share one tensor. */
function affineGradient(outputGradient: Tensor, node: Node<Forward, object>): Tensor {
  const latest = latestAffineGradients.get(node);
  if (latest?.inputs.outputGradient === outputGradient) return latest;
  const sums = AffineGradient.apply({ x: node.inputs.x, moments: node.inputs.moments, outputGradient });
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
