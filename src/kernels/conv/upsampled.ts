// A 3x3 convolution of an upsampled map, and its two gradients, computed from and for the small map.
// Only the rule conv-of-upsample makes these.
import { defineOperation, type Operation } from '../../engine/operation.js';
import type { Shape } from '../../engine/tensor.js';
import { defineWithEpilogue } from '../epilogue.js';
import { fromFamilies } from './families.js';
import { convGeometry, outChannelsOf, weightGradientGeometry } from './geometry.js';
import type { ConvAttributes, ConvInputs, WeightGradientInputs } from './geometry.js';
import { registerUpsampled, registerUpsampledGradient, registerUpsampledWeightGradient } from './register.js';
import { workgroupUpsampled, workgroupUpsampledGradient, workgroupWeightGradient } from './workgroup.js';

function scaledShape(factor: number): (inputs: ConvInputs, attributes: ConvAttributes) => Shape {
  return ({ x: { shape }, weight }, attributes) => [
    shape[0],
    outChannelsOf(weight, attributes),
    factor * shape[2],
    factor * shape[3],
  ];
}

/** `conv(upsample(x))` */
export const UpsampledConv: Operation<ConvInputs, ConvAttributes> = defineWithEpilogue({
  name: 'upsampledConv',
  shape: scaledShape(2),
  ...fromFamilies(convGeometry, { cpu: registerUpsampled, gpu: workgroupUpsampled }),
});

/** `upsampleGradient(conv(x))` */
export const UpsampledConvGradient: Operation<ConvInputs, ConvAttributes> = defineWithEpilogue({
  name: 'upsampledConvGradient',
  shape: scaledShape(1 / 2),
  ...fromFamilies(convGeometry, { cpu: registerUpsampledGradient, gpu: workgroupUpsampledGradient }),
});

/** `convWeightGradient(upsample(x), outputGradient)` */
export const UpsampledWeightGradient: Operation<WeightGradientInputs> = defineOperation({
  name: 'upsampledConvWeightGradient',
  shape: ({ x, outputGradient }) => [outputGradient.shape[1], x.shape[1], 3, 3],
  sumsOverBatch: true,
  ...fromFamilies<WeightGradientInputs, void>(weightGradientGeometry, {
    cpu: registerUpsampledWeightGradient,
    gpu: workgroupWeightGradient,
  }),
});
