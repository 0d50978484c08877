/// <reference types="@webgpu/types" preserve="true" />
// `rsnet/testing`: checks an operation against a float64 reference. It needs no test runner, and no Node.
export { checkOperation } from './check-operation.js';
export { assertClose } from './compare.js';
export { forEachElement, indexOf, map, scalar, zeros } from './dense.js';
export { sample, weights } from './samples.js';
export type { Case, OperationCheck } from './check-operation.js';
export type { Dense, Reference } from './dense.js';
export type { RandomSizes, Sample, SampleOptions } from './samples.js';
