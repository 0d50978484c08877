import fc from 'fast-check';
import { sigmoid, softmax } from '../../src/kernels/activations.js';
import { unpackImages } from '../../src/kernels/pixels.js';
import * as reference from '../../src/testing/reference/activations.js';
import { checkOperation } from '../support/check-operation.js';
import { imageShapes, sample } from '../support/samples.js';

const logits = (shape, reach) => [sample(shape, { value: (random) => reach * (2 * random - 1) })];
const cases = [
  imageShapes().map((shape) => logits(shape, 5)),
  logits([2, 3, 9, 12], 300),
  logits([3, 6, 5, 7], 300),
];

checkOperation('sigmoid', sigmoid, reference.sigmoid, cases);
checkOperation('softmax', softmax, reference.softmax, cases);

const packed = (shape) => [
  sample(shape, { dataType: 'u32', value: (random, i) => random * 2 ** 32 + (i % 256) }),
];

checkOperation('unpackImages', unpackImages, reference.unpackImages, [
  imageShapes({ channels: fc.constant(1) }).map(packed),
  packed([2, 1, 33, 35]),
]);
