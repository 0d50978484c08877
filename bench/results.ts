import type { AdapterDescription } from '../src/platform/adapter.js';
import type { Ceilings } from './suites/ceilings.js';
import type { CountsRow } from './suites/counts.js';
import type { DiceRow } from './suites/dice.js';
import type { KernelRow } from './suites/kernels.js';
import type { PeerRow } from './suites/peers.js';
import type { Scale } from './suites/scale.js';
import type { StartRow } from './suites/start.js';
import type { StepRow } from './suites/steps.js';
import type { WaitRow } from './suites/waits.js';

export const RESULTS_VERSION = 2;

export interface Measurements {
  readonly ceilings?: Ceilings;
  readonly kernels: KernelRow[];
  readonly dice: DiceRow[];
  readonly steps: StepRow[];
  readonly peers: PeerRow[];
  readonly starts: StartRow[];
  readonly waits: WaitRow[];
  readonly counts: CountsRow[];
  readonly scale: Scale;
}

export interface TargetResult {
  readonly name: string;
  readonly unit: string;
  readonly value: number;
  readonly bound: 'at least' | 'at most';
  /** Some figures have a goal only. */
  readonly required?: number;
  readonly goal?: number;
  readonly verdict: 'goal met' | 'met' | 'missed' | 'short of the goal';
}

/** What `--json` prints and `--out` writes. */
export interface Results extends Measurements {
  readonly version: typeof RESULTS_VERSION;
  readonly adapter: AdapterDescription;
  readonly machine: { readonly processor: string; readonly cores: number; readonly node: string };
  readonly long: boolean;
  readonly targets: TargetResult[];
}
