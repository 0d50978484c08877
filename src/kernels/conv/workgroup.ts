import type { VariantsOf } from './geometry.js';

export const workgroupConv: VariantsOf = () => ({});
export const workgroupWeightGradient: VariantsOf = () => ({});
