import type { FusionRule } from '../../engine/fusion.js';
import type { Tensor } from '../../engine/tensor.js';
import { Add } from '../arithmetic.js';
import { extendEpilogue } from '../epilogue.js';

export const foldAdd: FusionRule = {
  name: 'fold-add',
  description: 'A kernel adds a residual, or a gradient that came another way, before it stores its output.',
  rewrite(tensor, { usedOnce }) {
    if (!Add.made(tensor)) return undefined;
    const fold = (into: Tensor, residual: Tensor): Tensor | undefined =>
      usedOnce(into) ? extendEpilogue(into, { residual }) : undefined;
    // Folding into the later one keeps the order of work, and with it the lifetimes.
    const [earlier, later] = [tensor.inputs.a, tensor.inputs.b].sort((a, b) => a.order - b.order);
    return fold(later, earlier) ?? fold(earlier, later);
  },
};
