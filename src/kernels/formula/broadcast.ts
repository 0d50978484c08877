// NumPy's broadcasting: shapes are aligned at their last axes, and a length of 1 repeats.
import { mapInputs } from '../../engine/graph.js';
import { formatShape, type Inputs, type Shape, type Tensor } from '../../engine/tensor.js';
import { view } from '../../engine/view.js';

/** `shape` with ones before it, up to `rank` axes. */
export function padShape(shape: Shape, rank: number): Shape {
  return [...Array<number>(rank - shape.length).fill(1), ...shape];
}

export function broadcastShapes(operation: string, shapes: readonly Shape[]): Shape {
  const rank = Math.max(...shapes.map((shape) => shape.length));
  const padded = shapes.map((shape) => padShape(shape, rank));
  const common = padded[0].map((_, axis) => Math.max(...padded.map((shape) => shape[axis])));
  if (padded.some((shape) => shape.some((length, axis) => length !== 1 && length !== common[axis]))) {
    throw new Error(`${operation}: the shapes ${shapes.map(formatShape).join(' and ')} do not broadcast`);
  }
  return common;
}

/** The shape that all of an operation's inputs repeat to. */
export function domainOf(operation: string, inputs: Inputs): Shape {
  const shapes = Object.values(inputs).flatMap((input) => (input ? [input.shape] : []));
  return broadcastShapes(operation, shapes);
}

/**
 * The inputs in the form that splitting needs. If one that runs along the first axis is a batch, all those
 * are; and one that repeats along it is whole, since every part of the batch reads all of it.
 */
export function onOneBatch<I extends Inputs>(operation: string, inputs: I): I {
  const domain = domainOf(operation, inputs);
  const runsAlong = ({ shape, batch }: Tensor): boolean =>
    shape.length === domain.length && shape[0] === domain[0] && (domain[0] > 1 || !!batch);
  const batch = Object.values(inputs).find((input) => input?.batch && runsAlong(input))?.batch;
  return mapInputs(inputs, (input) => view(input, input.shape, runsAlong(input) ? batch : undefined)) as I;
}
