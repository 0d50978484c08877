import { defineOperation } from '../../engine/operation.js';
import { ceilDivide, type Tensor } from '../../engine/tensor.js';
import { threadGrid } from '../grids.js';
import { shader } from '../shader.js';
import { imageShape } from '../shapes.js';

const PseudoLabels = defineOperation<{ probabilities: Tensor }, { threshold: number }>({
  name: 'pseudoLabels',
  dataType: 'u8',
  shape({ probabilities }) {
    const { images, height, width } = imageShape(probabilities, 'pseudoLabels');
    return [images, 1, height, width];
  },
  gradients: { probabilities: null },
  launch(node) {
    const { channels, pixels } = imageShape(node.inputs.probabilities);
    return {
      shader: shader('losses/pseudo-labels'),
      grid: threadGrid(ceilDivide(node.size, 4)),
      params: { ...node.attributes, channels, pixels, labelCount: node.size },
    };
  },
});

/** Each pixel's likeliest class as a u8 label, or 255 where its probability does not exceed `threshold`. */
export function pseudoLabels(probabilities: Tensor, threshold: number): Tensor {
  return PseudoLabels.apply({ probabilities }, { threshold });
}
