// The backward pass of a batch norm: two sums for each channel, and then a map.
import type { Dispatch } from '../engine/launch.js';
import { defineOperation, type Operation } from '../engine/operation.js';
import { ceilDivide, type Node, type Tensor } from '../engine/tensor.js';
import { planeWalk } from './grids.js';
import { BAND_HEIGHT, blockWalk } from './resample.js';
import { shader } from './shader.js';
import { imageShape } from './shapes.js';
import { channelWalk, summedBandHeight, threadParts } from './two-stage-sum.js';

export type NormGradientInputs = { x: Tensor; moments: Tensor; affine: Tensor; outputGradient: Tensor };

export interface NormGradientAttributes {
  /** The values of one channel in the whole batch. */
  readonly count: number;
  /** What lies between the batch norm and `outputGradient`: a ReLU, or a ReLU and then a max pool. */
  readonly through?: 'relu' | 'pool';
}

type NormGradient = Node<NormGradientInputs, NormGradientAttributes>;

/** What norm-gradient.wgsl is told. */
function settingsOf(
  { inputs, attributes }: NormGradient,
  SUMS: boolean,
): Pick<Dispatch, 'params' | 'constants'> {
  const params = {
    count: attributes.count,
    normChannels: inputs.x.shape[1],
    rectified: !!attributes.through,
  };
  return { params, constants: { SUMS } };
}

function pooled(node: NormGradient, sums: boolean, bandHeight: number): Dispatch {
  const { x, outputGradient } = node.inputs;
  const walk = blockWalk('batch-norm/pooled-gradient', x, outputGradient, x, bandHeight);
  const { params, constants } = settingsOf(node, sums);
  return { ...walk, params: { ...walk.params, ...params }, constants: { ...walk.constants, ...constants } };
}

/** The gradient of the scales and shifts. */
export const AffineGradient: Operation<NormGradientInputs, NormGradientAttributes> = defineOperation({
  name: 'batchNormAffineGradient',
  shape: ({ affine }) => affine.shape,
  sumsOverBatch: true,
  launch(node, target) {
    const { x } = node.inputs;
    if (node.attributes.through !== 'pool') {
      return channelWalk(shader('batch-norm/affine-gradient'), node, x, target, settingsOf(node, true));
    }
    const { images, planes, ...large } = imageShape(x);
    const [width, height] = [ceilDivide(large.width, 2), ceilDivide(large.height, 2)];
    const bandHeight = summedBandHeight(planes, width, height, target);
    const threadsPerPlane = ceilDivide(width, 4) * ceilDivide(height, bandHeight);
    return threadParts(node, images, threadsPerPlane, pooled(node, true, bandHeight));
  },
});

/** The gradient of the input. `sums` is the `AffineGradient`. */
export const BatchNormGradient: Operation<NormGradientInputs & { sums: Tensor }, NormGradientAttributes> =
  defineOperation({
    name: 'batchNormGradient',
    shape: ({ x }) => x.shape,
    launch: (node, target) =>
      node.attributes.through === 'pool'
        ? pooled(node, false, BAND_HEIGHT[target.family])
        : planeWalk(shader('batch-norm/gradient'), node, target, settingsOf(node, false)),
  });
