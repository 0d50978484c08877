// The TypeScript side of input-norm.wgsl: kernels that read `x` through a batch norm and a ReLU.
import type { Dispatch } from '../engine/launch.js';
import type { Tensor } from '../engine/tensor.js';

/** With `norms`, a `ChannelNorms`, the operation sees `relu(batchNorm(x))` in place of `x`. */
export type NormedInput = { x: Tensor; norms?: Tensor };

/** Completes a dispatch of `node` that includes "input-norm.wgsl". */
export function withInputNorm({ inputs: { norms } }: Tensor, dispatch: Dispatch): Dispatch {
  return { ...dispatch, constants: { ...dispatch.constants, NORMS: !!norms } };
}
