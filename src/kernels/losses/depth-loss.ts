import { defineOperation } from '../../engine/operation.js';
import type { Tensor } from '../../engine/tensor.js';
import { acrossChannels } from '../activations.js';
import { expectPixelMap } from '../pixels.js';
import { shader } from '../shader.js';
import { channelWalk } from '../two-stage-sum.js';

type Targeted = { logits: Tensor; labels: Tensor };

const DepthLoss = defineOperation<Targeted>({
  name: 'depthLoss',
  inputTypes: { labels: 'u8' },
  shape({ logits, labels }) {
    expectPixelMap('depthLoss', 'the logits', logits, logits);
    expectPixelMap('depthLoss', 'the depths', labels, logits);
    return [1];
  },
  sumsOverBatch: true,
  gradients: { logits: (outputGradient, { inputs }) => Gradient.apply({ ...inputs, outputGradient }) },
  launch: (node, target) => channelWalk(shader('losses/depth-loss'), node, node.inputs.logits, target, {}),
});

const Gradient = defineOperation<Targeted & { outputGradient: Tensor }>({
  name: 'depthLossGradient',
  inputTypes: { labels: 'u8' },
  shape: ({ logits }) => logits.shape,
  launch: (node) => acrossChannels('losses/depth-loss-gradient', node),
});

/** The sum of the cross-entropies between sigmoid(logits) and depths / 254. A depth of 255 is ignored. */
export function depthLoss(logits: Tensor, depths: Tensor): Tensor {
  return DepthLoss.apply({ logits, labels: depths });
}
