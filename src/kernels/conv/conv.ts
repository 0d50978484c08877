import type { Target } from '../../engine/launch.js';
import { defineOperation, type Operation, type OperationDefinition } from '../../engine/operation.js';
import { formatShape, type Inputs, type Node, type Tensor } from '../../engine/tensor.js';
import { addBias } from '../bias.js';
import { defineWithEpilogue } from '../epilogue.js';
import { imageShape } from '../shapes.js';
import { subsample } from '../subsample.js';
import { GeneralConv, isPlain, windowOf, type ConvOptions } from './general.js';
import { convGeometry, weightGradientGeometry } from './geometry.js';
import type {
  ConvAttributes,
  ConvInputs,
  Geometry,
  Variants,
  VariantsOf,
  WeightGradientInputs,
} from './geometry.js';
import { registerConv, registerWeightGradient } from './register.js';
import { workgroupConv, workgroupWeightGradient } from './workgroup.js';

/** A CPU adapter runs both families, its own first. On a GPU, register tiles would idle most of it. */
function fromFamilies<I extends Inputs, A>(
  geometryOf: (node: Node<I, A>) => Geometry,
  families: Record<Target['family'], VariantsOf>,
): Pick<OperationDefinition<I, A>, 'variants' | 'launch'> {
  const variantsOf = (node: Node<I, A>, target: Target): Variants => ({
    ...(target.family === 'cpu' && families.cpu(geometryOf(node), node, target)),
    ...families.gpu(geometryOf(node), node, target),
  });
  return {
    variants: (node, target) => Object.keys(variantsOf(node, target)),
    launch: (node, target, variant) => variantsOf(node, target)[variant](),
  };
}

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
  ...fromFamilies(convGeometry, { cpu: registerConv, gpu: workgroupConv }),
});

export const ConvWeightGradient: Operation<WeightGradientInputs, { kernelSize: number }> = defineOperation({
  name: 'convWeightGradient',
  shape: ({ x, outputGradient }, { kernelSize }) => [
    outputGradient.shape[1],
    x.shape[1],
    kernelSize,
    kernelSize,
  ],
  sumsOverBatch: true,
  ...fromFamilies<WeightGradientInputs, { kernelSize: number }>(weightGradientGeometry, {
    cpu: registerWeightGradient,
    gpu: workgroupWeightGradient,
  }),
});

/** A convolution as PyTorch's with `padding = dilation * (k // 2)`, of zeros. `weight` is [out, in, k, k], k odd. */
export function conv2d(x: Tensor, weight: Tensor, options: ConvOptions = {}): Tensor {
  const window = windowOf(options, false);
  const convolve = (input: Tensor): Tensor =>
    addBias(Conv.apply({ x: input, weight }, { transposed: false }), options.bias);
  if (isPlain(weight, window, 1) || isPlain(weight, window, 3)) return convolve(x);
  if (isPlain(weight, window, 1, 2)) return convolve(subsample(x));
  return addBias(GeneralConv.apply({ x, weight }, window), options.bias);
}
