// What the server and its training process say to each other. Sizes and places are those at which the net
// sees a scan.
import type { Point } from '../../data/polygon.js';
import type { Window } from '../../data/sampling/store.js';
import type { Size } from '../../data/types.js';
import type { TrainingState } from '../protocol.js';

export interface TrainerOptions {
  /** The studio's folder, and within it the one for the model and the checkpoint. */
  readonly root: string;
  readonly run: string;
  readonly adapter?: string;
}

export interface Setup {
  readonly classes: readonly string[];
  /** Whether two classes or more are painted. */
  readonly teachable: boolean;
  readonly scale: number;
  readonly mmPerPx?: number;
  readonly normalise: boolean;
}

export interface ScanOrder {
  readonly id: number;
  readonly path: string;
  readonly size: Size;
  readonly outline?: Point[];
  readonly labels?: Uint8Array;
  readonly grains?: Uint32Array;
}

/** What the net sees in a box of a scan, from 0 to 255. */
export interface Guess {
  readonly id: number;
  readonly size: Size;
  readonly box: Window;
  /** One plane for two classes, else one for each. */
  readonly probabilities: Uint8Array[];
  readonly depth?: Uint8Array;
}

/** A place where the net is unsure. The centre and radius are shares of the scan's width. */
export interface Doubt {
  readonly id: number;
  readonly centre: Point;
  readonly radius: number;
}

export interface Answers {
  /** The bytes of the model's file, and why it could not be saved, if so. */
  model: { bytes: Uint8Array; unsaved?: string };
  doubt: Doubt | undefined;
}

export type ToTrainer =
  | { kind: 'setup'; setup: Setup }
  | { kind: 'scan'; scan: ScanOrder }
  | { kind: 'labels'; id: number; labels: Uint8Array }
  | { kind: 'view'; view?: { id: number; box: Window } }
  | { kind: 'pause'; paused: boolean }
  | { kind: 'ask'; question: keyof Answers };

/** Questions are answered in their order. */
export type FromTrainer =
  | { kind: 'status'; status: TrainingState }
  | { kind: 'guess'; guess: Guess }
  | { kind: 'answer'; answer: Answers[keyof Answers] }
  | { kind: 'problem'; topic: string; message?: string }
  | { kind: 'notice'; message: string }
  | { kind: 'failed'; message: string };
