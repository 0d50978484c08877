import type { Dataset } from '../data/dataset.js';
import type { OnProgress, ReadOptions } from '../data/types.js';
import type { CompileOptions } from '../engine/runtime.js';
import type { Net } from '../model/net.js';
import type { KnownOptions } from '../unknown-options.js';
import type { LogEntry } from './run/log.js';
import { CHOICES, type Choices } from './settings.js';
import type { SupervisedLoss } from './step/objective.js';

/** A step's line of the log, and the length of the run. */
export type TrainProgress = LogEntry & { readonly steps: number };

export interface TrainOptions extends Omit<Choices, 'ownLoss'> {
  /** A data set, or its folder. */
  readonly data: string | Dataset;
  /** The run's folder. */
  readonly out: string;
  /** How the files of a folder are read, where they leave room for doubt. */
  readonly reading?: ReadOptions;
  /** Labelled images that are scored and not trained on. `validationShare` takes them from `data` instead. */
  readonly validation?: string | Dataset;
  /** A net of your own, in place of `model` and `width`. */
  readonly net?: Net;
  /** A loss of your own, in place of the recipe's on the labelled crops. */
  readonly loss?: SupervisedLoss;
  /** The images' resolution: another way to give `mmPerPx`. */
  readonly dpi?: number;
  /** A model file to start from. */
  readonly init?: string;
  /** Goes on with the run in `out`, or starts it if there is none. Settings that are left out are the run's. */
  readonly resume?: boolean;
  /** Replaces a run in `out`, unless it is resumed. */
  readonly overwrite?: boolean;
  /** In steps. By default 200, or 5 minutes if those pass first. */
  readonly checkpointEvery?: number;
  /** Times each dispatch of the last steps. */
  readonly profile?: boolean;
  readonly compile?: CompileOptions;

  /** Called once for each step, when its losses have arrived. */
  readonly onProgress?: (progress: TrainProgress) => void;
  /** Counts the images as they are checked, and again as they are loaded. */
  readonly onReading?: OnProgress;
  readonly onNotice?: (message: string) => void;
  readonly onWarning?: (message: string) => void;
  /** Saves a checkpoint and stops: `train` then rejects with a `TrainingAborted`. */
  readonly signal?: AbortSignal;
}

export const TRAIN_OPTIONS = {
  ...Object.fromEntries(CHOICES.filter((name) => name !== 'ownLoss').map((name) => [name, true])),
  ...({
    data: true,
    out: true,
    reading: true,
    validation: true,
    net: true,
    loss: true,
    dpi: true,
    init: true,
    resume: true,
    overwrite: true,
    checkpointEvery: true,
    profile: true,
    compile: true,
    onProgress: true,
    onReading: true,
    onNotice: true,
    onWarning: true,
    signal: true,
  } satisfies KnownOptions<Omit<TrainOptions, keyof Choices>>),
} as KnownOptions<TrainOptions>;

/** Training was stopped by its signal. `resume` goes on from `step`. */
export class TrainingAborted extends Error {
  override name = 'AbortError';

  /** `step` is undefined if training had not begun, and the run's folder is as it was. */
  constructor(readonly step?: number) {
    super(step === undefined ? 'Stopped before training began.' : `Stopped and saved after step ${step}.`);
  }
}
