import type { FusionRule } from '../engine/fusion.js';
import type { Add } from '../engine/graph.js';
import { Runtime } from '../engine/runtime.js';
import { add } from '../kernels/arithmetic.js';
import { standardRules } from '../kernels/fusions/index.js';

/** Compiles steps for one device, with the standard fusion rules, and holds their variables. */
export class Engine extends Runtime {
  protected readonly add: Add = add;
  protected readonly standardRules: readonly FusionRule[] = standardRules;
}
