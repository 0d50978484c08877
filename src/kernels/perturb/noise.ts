import { defineOperation } from '../../engine/operation.js';
import type { Tensor } from '../../engine/tensor.js';
import { commonShape } from '../shapes.js';
import { elementwise } from '../grids.js';
import { shader } from '../shader.js';

const ApplyNoise = defineOperation<{ x: Tensor; noise: Tensor }>({
  name: 'applyNoise',
  shape: ({ x, noise }) => commonShape('applyNoise', x, noise),
  gradients: { x: (gradient, { inputs }) => applyNoise(gradient, inputs.noise), noise: null },
  launch: (node) => elementwise(shader('perturb/noise'), node),
});

/** x + x * noise. The noise takes no gradient. */
export function applyNoise(x: Tensor, noise: Tensor): Tensor {
  return ApplyNoise.apply({ x, noise });
}
