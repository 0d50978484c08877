import type { Dispatch } from '../engine/launch.js';
import type { Shader } from '../engine/preprocess.js';
import { ceilDivide, type Shape, type Tensor } from '../engine/tensor.js';
import { threadGrid } from './grids.js';
import { expectShape } from './shapes.js';

/** The dispatch of a shader that includes "elementwise.wgsl". */
export function elementwise(shader: Shader, node: Tensor, params?: Dispatch['params']): Dispatch {
  return { shader, params, grid: threadGrid(ceilDivide(node.size, 4)), flops: node.size };
}

/** The shape that both tensors must have: nothing is broadcast. */
export function commonShape(operation: string, a: Tensor, b: Tensor): Shape {
  expectShape(operation, 'the second tensor', b, a.shape);
  return a.shape;
}
