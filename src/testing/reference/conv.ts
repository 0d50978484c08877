import { forEachElement, indexOf, zeros, type Dense, type Reference } from '../dense.js';

/** Calls `visit` with the places of the input, the weight and the output of each product in a convolution. */
type Products = (x: Dense, weight: Dense, output: Dense, visit: Visit) => void;
type Visit = (xAt: number, weightAt: number, outputAt: number) => void;

/** Every convolution is a sum of products, and so are both of its gradients. */
function sumOfProducts(
  shapeOf: (x: Dense, weight: Dense) => number[],
  products: Products,
): Reference<[x: Dense, weight: Dense]> {
  return {
    forward(x, weight) {
      const output = zeros(shapeOf(x, weight));
      products(x, weight, output, (i, w, o) => (output.values[o] += x.values[i] * weight.values[w]));
      return output;
    },
    backward(gradient, x, weight) {
      const [xGradient, weightGradient] = [zeros(x.shape), zeros(weight.shape)];
      products(x, weight, gradient, (i, w, o) => {
        xGradient.values[i] += gradient.values[o] * weight.values[w];
        weightGradient.values[w] += gradient.values[o] * x.values[i];
      });
      return [xGradient, weightGradient];
    },
  };
}

/** Slides each filter over its input channel, padded with zeros. */
function sliding(
  stride: number,
  inputChannel: (outChannel: number, filter: number) => number,
): Reference<[x: Dense, weight: Dense]> {
  return sumOfProducts(
    ({ shape: [images, , height, width] }, weight) => [
      images,
      weight.shape[0],
      Math.ceil(height / stride),
      Math.ceil(width / stride),
    ],
    (x, weight, output, visit) => {
      const [images, , height, width] = x.shape;
      const padding = Math.floor(weight.shape[2] / 2);
      forEachElement(weight, (weightAt, outChannel, filter, tapY, tapX) => {
        const channel = inputChannel(outChannel, filter);
        for (let image = 0; image < images; image++) {
          for (let row = 0; row < output.shape[2]; row++) {
            for (let column = 0; column < output.shape[3]; column++) {
              const fromY = stride * row + tapY - padding;
              const fromX = stride * column + tapX - padding;
              if (fromY < 0 || fromY >= height || fromX < 0 || fromX >= width) continue;
              const outputAt = indexOf(output, image, outChannel, row, column);
              visit(indexOf(x, image, channel, fromY, fromX), weightAt, outputAt);
            }
          }
        }
      });
    },
  );
}

/** The weight is [out, in, k, k]. */
export const conv2d = sliding(1, (_outChannel, filter) => filter);
export const stridedConv2d = sliding(2, (_outChannel, filter) => filter);

/** The weight is [channels, 1, 3, 3]. */
export const depthwiseConv2d = sliding(1, (outChannel) => outChannel);

/** The weight is [in, out, 2, 2]. */
export const convTranspose2d = sumOfProducts(
  ({ shape: [images, , height, width] }, weight) => [images, weight.shape[1], 2 * height, 2 * width],
  (x, weight, output, visit) =>
    forEachElement(output, (outputAt, image, outChannel, row, column) => {
      for (let channel = 0; channel < x.shape[1]; channel++) {
        const xAt = indexOf(x, image, channel, Math.floor(row / 2), Math.floor(column / 2));
        visit(xAt, indexOf(weight, channel, outChannel, row % 2, column % 2), outputAt);
      }
    }),
);
