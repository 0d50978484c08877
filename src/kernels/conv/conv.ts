import { defineOperation, type Operation } from '../../engine/operation.js';
import { formatShape, type Tensor } from '../../engine/tensor.js';
import { addBias } from '../bias.js';
import { defineWithEpilogue } from '../epilogue.js';
import { imageShape } from '../shapes.js';
import { subsample } from '../subsample.js';
import { GeneralConv, isPlain, windowOf, type ConvOptions } from './general.js';
import { fromFamilies } from './families.js';
import { convGeometry, outChannelsOf, weightGradientGeometry } from './geometry.js';
import type {
  ConvAttributes,
  ConvInputs,
  WeightGradientAttributes,
  WeightGradientInputs,
} from './geometry.js';
import { onMosaic } from './mosaic.js';
import { registerConv, registerSeparable, registerWeightGradient } from './register.js';
import { workgroupConv, workgroupSeparable, workgroupWeightGradient } from './workgroup.js';

export const Conv: Operation<ConvInputs, ConvAttributes> = defineWithEpilogue({
  name: 'conv',
  shape({ x, weight }, { transposed, range }) {
    const { images, channels, height, width } = imageShape(x, 'conv2d');
    const [outer, inner, rows, columns] = weight.shape;
    if (weight.shape.length !== 4 || rows !== columns || (rows !== 1 && rows !== 3)) {
      throw new Error(
        `conv2d: the weight must be [out, in, 3, 3] or [out, in, 1, 1], not ${formatShape(weight.shape)}`,
      );
    }
    const used = range?.count ?? inner;
    const [inChannels, outChannels] = transposed ? [outer, used] : [used, outer];
    if (channels !== inChannels) {
      throw new Error(`conv2d: the weight takes ${inChannels} channels, but the input has ${channels}`);
    }
    return [images, outChannels, height, width];
  },
  gradients: {
    x: (gradient, { inputs: { weight }, attributes: { transposed } }) =>
      Conv.apply({ x: gradient, weight }, { transposed: !transposed }),
    weight(gradient, { inputs, attributes }) {
      const [x, outputGradient] = attributes.transposed ? [gradient, inputs.x] : [inputs.x, gradient];
      return ConvWeightGradient.apply({ x, outputGradient }, { kernelSize: inputs.weight.shape[2] });
    },
  },
  ...fromFamilies(convGeometry, { cpu: registerConv, gpu: workgroupConv, both: true }),
});

/** A 1x1 convolution of `depthwiseConv2d(x, depthwiseWeight)`. Only a fusion rule makes it. */
export const SeparableConv: Operation<ConvInputs, ConvAttributes> = defineWithEpilogue({
  name: 'separableConv',
  shape: ({ x, weight }, attributes) => x.shape.with(1, outChannelsOf(weight, attributes)),
  ...fromFamilies(convGeometry, { cpu: registerSeparable, gpu: workgroupSeparable }),
});

export const ConvWeightGradient: Operation<WeightGradientInputs, WeightGradientAttributes> = defineOperation({
  name: 'convWeightGradient',
  shape: ({ x, outputGradient }, { kernelSize }) => [
    outputGradient.shape[1],
    x.shape[1],
    kernelSize,
    kernelSize,
  ],
  sumsOverBatch: true,
  ...fromFamilies<WeightGradientInputs, WeightGradientAttributes>(weightGradientGeometry, {
    cpu: registerWeightGradient,
    gpu: workgroupWeightGradient,
    both: true,
  }),
});

/** A convolution as PyTorch's with `padding = dilation * (k // 2)`, of zeros. `weight` is [out, in, k, k], k odd. */
export function conv2d(x: Tensor, weight: Tensor, options: ConvOptions = {}): Tensor {
  const window = windowOf(options, false);
  const plain = (input: Tensor): Tensor => Conv.apply({ x: input, weight }, { transposed: false });
  if (isPlain(weight, window, 1) || isPlain(weight, window, 3)) return addBias(plain(x), options.bias);
  if (isPlain(weight, window, 1, 2)) return addBias(plain(subsample(x)), options.bias);
  return addBias(
    onMosaic(x, weight, window, plain) ?? GeneralConv.apply({ x, weight }, window),
    options.bias,
  );
}
