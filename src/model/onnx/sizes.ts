// A traced net has fixed shapes, and its ONNX file takes images of any size. So the net is traced with a prime
// each for the images, rows and columns of grid cells. A length's factors then tell how it grows with them.
import type { Shape } from '../../engine/tensor.js';
import type { OnnxGraph } from './graph.js';

const PRIMES = [101, 103, 107, 109, 113, 127, 131, 137, 139, 149, 151, 157];

/** Two sets of three primes that divide none of a net's own `lengths`. */
export function tracingPrimes(lengths: readonly number[]): [number[], number[]] {
  const free = PRIMES.filter((prime) => lengths.every((length) => length % prime !== 0));
  return [free.slice(0, 3), free.slice(3, 6)];
}

/** Gives the ONNX value of a traced shape, for the padded `images` that the graph is run on. */
export function shapeBuilder(
  graph: OnnxGraph,
  images: string,
  grid: number,
  primes: readonly number[],
): (shape: Shape) => string {
  let cells: string | undefined;
  const countOf = (index: number): string => {
    cells ??= graph.node('Div', [graph.node('Shape', [images]), graph.integers(1, 1, grid, grid)]);
    return graph.node('Gather', [cells, graph.integers([0, 2, 3][index])]);
  };
  const primeIn = (length: number): number => primes.findIndex((prime) => length % prime === 0);
  const lengthOf = (length: number): string => {
    const index = primeIn(length);
    return index < 0
      ? graph.integers(length)
      : graph.node('Mul', [lengthOf(length / primes[index]), countOf(index)]);
  };
  return (shape) =>
    shape.every((length) => primeIn(length) < 0)
      ? graph.integers(...shape)
      : graph.node('Concat', shape.map(lengthOf), { axis: 0 });
}
