// The general operations, forward only: finite differences of these check the gradients.
import { forEachElement, indexOf, map, scalar, zeros, type Dense } from '../dense.js';

type Shape = readonly number[];

function placeOf(index: number, shape: Shape): number[] {
  const place: number[] = [];
  for (let axis = shape.length - 1; axis >= 0; index = Math.floor(index / shape[axis--])) {
    place[axis] = index % shape[axis];
  }
  return place;
}

/** The index in a tensor that is broadcast to hold `place`. */
function indexAt(shape: Shape, place: number[]): number {
  return shape.reduce((index, length, axis) => index * length + (place.at(axis - shape.length)! % length), 0);
}

function broadcast(a: Shape, b: Shape): Shape {
  const rank = Math.max(a.length, b.length);
  return Array.from({ length: rank }, (_, axis) => Math.max(a.at(axis - rank) ?? 1, b.at(axis - rank) ?? 1));
}

function binary(compute: (a: number, b: number) => number) {
  return (...sides: (Dense | number)[]) => {
    const [a, b] = sides.map((side) => (typeof side === 'number' ? scalar(side) : side));
    const output = zeros(broadcast(a.shape, b.shape));
    return map(output, (_, index) => {
      const place = placeOf(index, output.shape);
      return compute(a.values[indexAt(a.shape, place)], b.values[indexAt(b.shape, place)]);
    });
  };
}

export const add = binary((a, b) => a + b);
export const subtract = binary((a, b) => a - b);
export const multiply = binary((a, b) => a * b);
export const divide = binary((a, b) => a / b);

/** The normal distribution function, by its series about 0. */
function normalBelow(x: number): number {
  if (Math.abs(x) > 9) return Number(x > 0);
  let [term, total] = [x, x];
  for (let n = 3; n < 400; n += 2) total += term *= (x * x) / n;
  return 0.5 + (total * Math.exp((-x * x) / 2)) / Math.sqrt(2 * Math.PI);
}

const unary = (compute: (x: number) => number) => (x: Dense) => map(x, (value) => compute(value));
export const exp = unary(Math.exp);
export const log = unary(Math.log);
export const sqrt = unary(Math.sqrt);
export const tanh = unary(Math.tanh);
export const relu = unary((x) => Math.max(x, 0));
export const sigmoid = unary((x) => 1 / (1 + Math.exp(-x)));
export const silu = unary((x) => x / (1 + Math.exp(-x)));
export const gelu = unary((x) => x * normalBelow(x));

function reduction(reduce: (values: number[]) => number) {
  return (
    x: Dense,
    { axes = [...x.shape.keys()], keepDims = false }: { axes?: number | number[]; keepDims?: boolean } = {},
  ) => {
    const reduced = (axis: number): boolean =>
      [axes].flat().some((given) => [axis, axis - x.shape.length].includes(given));
    const kept = zeros(x.shape.map((length, axis) => (reduced(axis) ? 1 : length)));
    const groups = Array.from(kept.values, (): number[] => []);
    x.values.forEach((value, index) => groups[indexAt(kept.shape, placeOf(index, x.shape))].push(value));
    const shape = kept.shape.filter((_, axis) => keepDims || !reduced(axis));
    return { shape: shape.length > 0 ? shape : [1], values: Float64Array.from(groups, reduce) };
  };
}

const total = (values: number[]): number => values.reduce((a, b) => a + b);
export const sum = reduction(total);
export const mean = reduction((values) => total(values) / values.length);
export const max = reduction((values) => values.reduce((a, b) => Math.max(a, b)));

export function reshape({ values }: Dense, shape: Shape): Dense {
  const rest = values.length / shape.reduce((size, length) => size * Math.abs(length), 1);
  return { shape: shape.map((length) => (length < 0 ? rest : length)), values };
}

export function matmul(a: Dense, b: Dense): Dense {
  const left = a.shape.length === 1 ? [1, ...a.shape] : a.shape;
  const right = b.shape.length === 1 ? [...b.shape, 1] : b.shape;
  const stack = broadcast(left.slice(0, -2), right.slice(0, -2));
  const full = [...stack, left.at(-2)!, right.at(-1)!];
  const { values } = map(zeros(full), (_, index) => {
    const place = placeOf(index, full);
    const products = Array.from(
      { length: left.at(-1)! },
      (_, k) => a.values[indexAt(left, place.with(-1, k))] * b.values[indexAt(right, place.with(-2, k))],
    );
    return total(products);
  });
  const shape = [...stack, ...a.shape.slice(-2, -1), ...(b.shape.length > 1 ? b.shape.slice(-1) : [])];
  return { shape: shape.length > 0 ? shape : [1], values };
}

export function groupNorm(x: Dense, weight: Dense, bias: Dense, { groups }: { groups: number }): Dense {
  const [images, channels] = x.shape;
  const grouped = reshape(x, [images * groups, -1]);
  const centred = subtract(grouped, mean(grouped, { axes: 1, keepDims: true }));
  const variance = mean(multiply(centred, centred), { axes: 1, keepDims: true });
  const standard = reshape(divide(centred, sqrt(add(variance, 1e-5))), [images, channels, -1]);
  return reshape(add(multiply(standard, reshape(weight, [-1, 1])), reshape(bias, [-1, 1])), x.shape);
}

function convolution(depthwise: boolean) {
  return (x: Dense, weight: Dense, { stride = 1, dilation = 1 } = {}) => {
    const [images, , height, width] = x.shape;
    const [channels, inner, rows, columns] = weight.shape;
    const [[down, across], [high, wide]] = [stride, dilation].map((given) => [given, given].flat());
    const output = zeros([images, channels, Math.ceil(height / down), Math.ceil(width / across)]);
    forEachElement(output, (index, image, channel, row, column) => {
      for (let tap = 0; tap < rows * columns; tap++) {
        const y = row * down + (Math.floor(tap / columns) - (rows - 1) / 2) * high;
        const at = column * across + ((tap % columns) - (columns - 1) / 2) * wide;
        for (let c = 0; c < inner && y >= 0 && y < height && at >= 0 && at < width; c++) {
          const factor = weight.values[(channel * inner + c) * rows * columns + tap];
          output.values[index] += factor * x.values[indexOf(x, image, depthwise ? channel : c, y, at)];
        }
      }
    });
    return output;
  };
}

export const conv2d = convolution(false);
export const depthwiseConv2d = convolution(true);

export function avgPool(x: Dense): Dense {
  const output = zeros([x.shape[0], x.shape[1], x.shape[2] >> 1, x.shape[3] >> 1]);
  forEachElement(output, (index, image, channel, y, at) => {
    const corners = [0, 1, 2, 3].map((i) => indexOf(x, image, channel, 2 * y + (i >> 1), 2 * at + (i & 1)));
    output.values[index] = total(corners.map((corner) => x.values[corner])) / 4;
  });
  return output;
}

/** PyTorch's `interpolate(x, scale_factor=2, mode='bilinear')`. */
export function bilinear(x: Dense): Dense {
  const output = zeros([x.shape[0], x.shape[1], 2 * x.shape[2], 2 * x.shape[3]]);
  const sources = (place: number, length: number): number[][] => {
    const exact = Math.max(0, (place + 0.5) / 2 - 0.5);
    return [
      [Math.floor(exact), 1 - (exact % 1)],
      [Math.min(Math.floor(exact) + 1, length - 1), exact % 1],
    ];
  };
  forEachElement(output, (index, image, channel, row, column) => {
    for (const [y, rowShare] of sources(row, x.shape[2])) {
      for (const [at, share] of sources(column, x.shape[3])) {
        output.values[index] += rowShare * share * x.values[indexOf(x, image, channel, y, at)];
      }
    }
  });
  return output;
}
