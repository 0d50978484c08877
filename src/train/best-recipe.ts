/** The numbers of the recipe `best`. docs/method.md says what each does. */
export const BEST = {
  /** AdamW's decoupled decay of convolution weights. */
  decay: 0.05,
  /** The weight of the mean cross-entropy beside the weighted MSE. */
  crossEntropy: 0.5,
  /** How far a step moves the batch norms' running statistics, once there have been enough steps. */
  momentum: 0.02,
  /** Brightness, contrast and saturation change by up to this share: in labelled crops, and in strong views. */
  jitter: 0.25,
  strongJitter: 0.5,
  /** The share of the run that passes before unlabelled images are used. */
  unlabelledFrom: 0.2,
  /** The probability above which the net's own label counts. */
  threshold: 0.9,
  /** The share of a strong view that is pasted in from another crop. */
  pastedShare: 0.25,
};

export type BestNumbers = typeof BEST;

/** Its defaults for the settings that every recipe has. */
export const BEST_DEFAULTS = {
  rate: 6e-3,
  warmUp: 30,
  schedule: 'cosine',
  normalise: true,
  unlabelledWeight: 1,
} as const;
