// Winograd's convolution rounds a pixel by its place in its run of four, and by the others in that run. Tiles
// still equal a single pass bit for bit where their runs lie as that pass's do, and where what a tile's edge
// spoils, run by run, stays within the margin. This finds the convolutions for which both hold.
import { ancestry, rebuild } from '../engine/graph.js';
import { roundUp, type Tensor } from '../engine/tensor.js';
import { Conv } from '../kernels/conv/conv.js';
import { formulaOf } from '../kernels/formula/operations.js';

const RUN = 4;

/** How many pixels to either side an operation reads of `x`, beyond those that it lies on. */
const REACHES: Record<string, number> = {
  ...{ depthwise: 1, separableConv: 1, upsampledConv: 1, maxPool: 0, subsample: 0, upsample: 0 },
  ...{ depthToSpace: 0, concat: 0, addBias: 0, softmax: 0, unpackImages: 0 },
};

function reachOf(tensor: Tensor): number {
  if (Conv.made(tensor)) return (tensor.inputs.weight.shape[2] - 1) / 2;
  const formula = formulaOf(tensor);
  return formula && !formula.reduction ? 0 : (REACHES[tensor.operation.name] ?? Infinity);
}

/** How many columns of each tensor may differ from a single pass's at a tile's edge. */
function spoiltColumns(tensors: readonly Tensor[], anchored: ReadonlySet<Tensor>): Map<Tensor, number> {
  const spoilt = new Map<Tensor, number>();
  for (const tensor of tensors) {
    const through = (input: Tensor): number => {
      if (tensor.shape.length !== 4 || input.shape.length !== 4) return Infinity;
      const columns = Math.ceil((spoilt.get(input)! * tensor.shape[3]) / input.shape[3]);
      if (input === tensor.inputs.residual && input !== tensor.inputs.x) return columns;
      return anchored.has(tensor) && columns % RUN > 0 ? roundUp(columns, RUN) : columns + reachOf(tensor);
    };
    spoilt.set(tensor, Math.max(0, ...tensor.operands.filter(({ batch }) => batch).map(through)));
  }
  return spoilt;
}

/**
 * The fused `outputs` of a tile, with Winograd allowed in as many convolutions as `room` columns of margin
 * can take, the largest maps first. Tiles begin and end at multiples of `grid`.
 */
export function withAnchoredRuns(outputs: readonly Tensor[], grid: number, room: number): Tensor[] {
  const tensors = ancestry(outputs).filter(({ batch }) => batch);
  const tileWidth = outputs[0].shape[3];
  const candidates = tensors
    .filter((tensor) => Conv.made(tensor) && reachOf(tensor) === 1)
    .filter(({ shape }) => ((grid * shape[3]) / tileWidth) % RUN === 0)
    .sort((a, b) => b.shape[3] - a.shape[3]);
  const anchored = new Set<Tensor>();
  for (const candidate of candidates) {
    const spoilt = spoiltColumns(tensors, anchored.add(candidate));
    if (!outputs.every((output) => spoilt.get(output)! <= room)) anchored.delete(candidate);
  }
  return rebuild(outputs, (copy, original) =>
    anchored.has(original) && Conv.made(copy)
      ? Conv.apply(copy.inputs, { ...copy.attributes, anchored: true })
      : copy,
  );
}
