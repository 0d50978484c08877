import { defineOperation } from '../../engine/operation.js';
import { ceilDivide, type Tensor } from '../../engine/tensor.js';
import { threadGrid } from '../grids.js';
import { expectPixelMap } from '../pixels.js';
import { shader } from '../shader.js';
import { imageShape } from '../shapes.js';

/** The image after the last of `labels` is the first of `following`. */
const CutMixLabels = defineOperation<{ labels: Tensor; boxes: Tensor; following: Tensor }>({
  name: 'cutMixLabels',
  dataType: 'u8',
  inputTypes: { labels: 'u8', boxes: 'u8', following: 'u8' },
  shape({ labels, boxes }) {
    expectPixelMap('cutMixLabels', 'the labels', labels, labels);
    expectPixelMap('cutMixLabels', 'the boxes', boxes, labels);
    return labels.shape;
  },
  regroup: (parts) => parts.map((part, i) => ({ ...part, following: parts[(i + 1) % parts.length].labels })),
  launch: (node) => ({
    shader: shader('losses/cut-mix'),
    grid: threadGrid(ceilDivide(node.size, 4)),
    params: { pixels: imageShape(node).pixels, labelCount: node.size },
  }),
});

/** Where the u8 map `boxes` is not 0, image i takes the label of image i + 1, and the last that of the first. */
export function cutMixLabels(labels: Tensor, boxes: Tensor): Tensor {
  return CutMixLabels.apply({ labels, boxes, following: labels });
}
