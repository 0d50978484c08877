// A view is a tensor's elements under another shape. It shares that tensor's memory, so it costs nothing.
// It may also differ in whether it is a batch, which is how a value passes between a split batch and a whole.
import { Operation } from './operation.js';
import { extent } from './sources.js';
import { sameShape, type BatchPlace, type Inputs, type Shape, type Tensor } from './tensor.js';
import { Variable } from './variables.js';

/** An operation whose output has the shape of the extent `like`, and is a batch if that is. */
class ShapedLike<I extends Inputs & { like: Tensor }, A = void> extends Operation<I, A> {
  protected override batchOf({ like }: I): BatchPlace | undefined {
    return like.batch;
  }
}

type Viewed = { x: Tensor; like: Tensor };

/** Updates change a variable in place, so its view is a copy of the values from before them. */
const sharesMemory = (x: Tensor): boolean => !Variable.made(x);

export const Reshape: Operation<Viewed> = new ShapedLike<Viewed>({
  name: 'reshape',
  shape: ({ like }) => like.shape,
  gradients: { x: (gradient, { inputs: { x } }) => view(gradient, x.shape, x.batch), like: null },
  launch: (node) => (sharesMemory(node.inputs.x) ? [] : { from: node.inputs.x, to: node, count: node.size }),
});

const rowsPerImage = (batch: BatchPlace | undefined): number => (batch ? (batch.rowsPerImage ?? 1) : 0);

/** `x` under a shape of the same size, as a batch or as a whole. `x` itself where that changes nothing. */
export function view(x: Tensor, shape: Shape, batch: BatchPlace | undefined): Tensor {
  if (sameShape(x.shape, shape) && rowsPerImage(x.batch) === rowsPerImage(batch)) return x;
  return Reshape.apply({ x, like: extent(shape, batch) });
}

/** The tensor whose memory holds the values of `tensor`. */
export function storageOf(tensor: Tensor): Tensor {
  return Reshape.made(tensor) && sharesMemory(tensor.inputs.x) ? storageOf(tensor.inputs.x) : tensor;
}

/** For each input that overlaps the output, where it starts in the output; before it, if negative. */
type Starts = Readonly<Record<string, number>>;

const Recut = new ShapedLike<Inputs & { like: Tensor }, Starts>({
  name: 'recut',
  shape: ({ like }) => like.shape,
  launch: (to) =>
    Object.entries(to.attributes).map(([name, start]) => {
      const from = to.inputs[name]!;
      const [fromOffset, toOffset] = [Math.max(0, -start), Math.max(0, start)];
      return { from, fromOffset, to, toOffset, count: Math.min(from.size - fromOffset, to.size - toOffset) };
    }),
});

/** The elements of `parts`, cut as `extents` are. Only where the cuts differ is anything copied. */
export function viewInParts(parts: readonly Tensor[], extents: readonly Tensor[]): Tensor[] {
  const startIn = (list: readonly Tensor[], index: number): number =>
    list.slice(0, index).reduce((start, { size }) => start + size, 0);
  return extents.map((like, index) => {
    const overlapping = parts
      .map((x, part) => ({ x, name: `part${part}`, start: startIn(parts, part) - startIn(extents, index) }))
      .filter(({ x, start }) => start < like.size && start + x.size > 0);
    const [{ x, start }] = overlapping;
    if (start === 0 && x.size === like.size) return Reshape.apply({ x, like });
    return Recut.apply(
      { like, ...Object.fromEntries(overlapping.map(({ name, x }) => [name, x])) },
      Object.fromEntries(overlapping.map(({ name, start }) => [name, start])),
    );
  });
}
