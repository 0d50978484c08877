// Muon: momentum whose matrix is made orthogonal before each step, so that a layer learns in all directions
// at once. On the drawn grains it needs less than half of Adam's steps. It is written from the engine's operations.
import { add, assign, conv2d, divide, multiply, reshape, sqrt, subtract, sum } from '../../src/browser.js';
import type { Tensor } from '../../src/engine/tensor.js';
import { Variables } from '../../src/engine/variables.js';
import { ConvWeightGradient } from '../../src/kernels/conv/conv.js';

const MOMENTUM = 0.9;
const DECAY = 0.03;
/** Five rounds of X = aX + b(XXᵀ)X + c(XXᵀ)²X bring all singular values near 1. */
const [ROUNDS, A, B, C] = [5, 3.4445, -4.775, 2.0315];

/** A matrix as an image with a channel for each row, on which a 1x1 convolution is a matrix product. */
function asImage(x: Tensor): Tensor {
  const [rows, columns] = x.shape;
  return reshape(x, columns % 8 === 0 ? [1, rows, columns / 8, 8] : [1, rows, 1, columns]);
}

function product(square: Tensor, x: Tensor): Tensor {
  return reshape(conv2d(asImage(x), reshape(square, [...square.shape, 1, 1])), x.shape);
}

function timesTranspose(x: Tensor): Tensor {
  const image = asImage(x);
  const square = ConvWeightGradient.apply({ x: image, outputGradient: image }, { kernelSize: 1 });
  return reshape(square, [x.shape[0], x.shape[0]]);
}

function orthogonal(matrix: Tensor): Tensor {
  let x = divide(matrix, add(sqrt(sum(multiply(matrix, matrix))), 1e-9));
  for (let round = 0; round < ROUNDS; round++) {
    const square = timesTranspose(x);
    const mix = add(multiply(square, B), multiply(product(square, square), C));
    x = add(multiply(x, A), product(mix, x));
  }
  return x;
}

/** Biases, norms, depthwise filters and the output layers are no matrices, and are left to Adam. */
export function suitsMuon({ shape }: Tensor): boolean {
  return shape.length === 4 && shape[0] > 1 && shape[1] > 1;
}

/** The updates of one step. `rate` is a scalar. */
export function muonUpdates(pairs: readonly [weight: Tensor, gradient: Tensor][], rate: Tensor): Tensor[] {
  const momenta = new Variables();
  return pairs.flatMap(([weight, gradient], index) => {
    const momentum = momenta.declare(`${index}`, weight.shape);
    const next = add(multiply(momentum, MOMENTUM), gradient);
    const ahead = add(multiply(next, MOMENTUM), gradient);
    const direction = orthogonal(reshape(ahead, [weight.shape[0], weight.size / weight.shape[0]]));
    const change = add(reshape(direction, weight.shape), multiply(weight, DECAY));
    return [assign(momentum, next), assign(weight, subtract(weight, multiply(rate, change)))];
  });
}
