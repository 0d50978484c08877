import type { Operation } from '../engine/operation.js';
import type { Tensor } from '../engine/tensor.js';
import { warnOfUnknownOptions } from '../unknown-options.js';
import { Bilinear } from './blend.js';
import { defineWithEpilogue } from './epilogue.js';
import { enlarge, shrink } from './resample.js';
import { imageShape } from './shapes.js';

export const Upsample: Operation<{ x: Tensor }> = defineWithEpilogue({
  name: 'upsample',
  shape({ x }) {
    const { images, channels, height, width } = imageShape(x, 'upsample');
    return [images, channels, 2 * height, 2 * width];
  },
  gradients: { x: (gradient) => UpsampleGradient.apply({ x: gradient }) },
  launch: (node, target) => enlarge('upsample', node, target),
});

export const UpsampleGradient: Operation<{ x: Tensor }> = defineWithEpilogue({
  name: 'upsampleGradient',
  shape: ({ x: { shape } }) => [shape[0], shape[1], shape[2] / 2, shape[3] / 2],
  launch: (node, target) => shrink('upsample-gradient', node, target),
});

export interface UpsampleOptions {
  /** `nearest`, the default, repeats each pixel. `bilinear` is PyTorch's with `align_corners=False`. */
  readonly mode?: 'nearest' | 'bilinear';
}

/** Doubles height and width. */
export function upsample(x: Tensor, options?: UpsampleOptions): Tensor;
// For `tensors.map(upsample)`.
export function upsample(x: Tensor): Tensor;
export function upsample(x: Tensor, options: UpsampleOptions = {}): Tensor {
  warnOfUnknownOptions('upsample', options, { mode: true });
  const mode = options?.mode ?? 'nearest';
  if (mode !== 'nearest' && mode !== 'bilinear')
    throw new Error(`upsample: the mode is nearest or bilinear, not ${mode}`);
  return (mode === 'nearest' ? Upsample : Bilinear).apply({ x });
}
