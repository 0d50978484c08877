// The numbers of the recipe `best`, and how it fills a batch. docs/method.md says what each number does.
import { z } from 'zod';

const amount = z.number().min(0);
const share = amount.max(1);

/** What a run of version 1 holds. It goes on with the recipe that it began with. */
const FirstBestSchema = z.strictObject({
  /** AdamW's decoupled decay of convolution weights. */
  decay: amount,
  /** The weight of the mean cross-entropy beside the weighted MSE. */
  crossEntropy: amount,
  /** How far a step moves the batch norms' running statistics, once there have been enough steps. */
  momentum: share,
  /** Brightness, contrast and saturation change by up to this share: in labelled crops, and in guessed ones. */
  jitter: share,
  strongJitter: share,
  /** The share of the run that passes before unpainted pixels are used. */
  unlabelledFrom: share,
  /** The probability above which the net's own label counts. */
  threshold: share,
  /** The share of a guessed crop that is pasted in from another. */
  pastedShare: share,
});

export const BestSchema = FirstBestSchema.extend({
  /** The share of crops that are zoomed and turned by any angle. */
  warped: share,
  /** The share of crops that are filled with a patch of background. */
  plainShare: share,
  /** The most noise in a guessed crop, in grey levels. */
  noise: amount,
  /** The teacher labels new windows after this many steps. */
  roundSteps: z.int().min(1),
  /** The share of its last weights that the teacher keeps at a new round. */
  memory: share,
  /** The weight of the loss on grain borders. At 0 the net has no such output. */
  borders: amount,
  /** Drawn crops for each labelled one. They teach borders alone. */
  drawnShare: amount,
  /** A net learns from scratch much faster with batch norm, but its noise spoils a trained one. */
  batchNorm: z.boolean(),
});

export const StoredBestSchema = z.union([BestSchema, FirstBestSchema]);

export type BestNumbers = z.infer<typeof BestSchema>;
export type FirstBestNumbers = z.infer<typeof FirstBestSchema>;

export const BEST: BestNumbers = {
  decay: 0.05,
  crossEntropy: 0.5,
  momentum: 0.02,
  jitter: 0.1,
  strongJitter: 0.4,
  unlabelledFrom: 0.25,
  threshold: 0.8,
  pastedShare: 0.25,
  warped: 0.5,
  plainShare: 0.08,
  noise: 12,
  roundSteps: 50,
  memory: 0.25,
  borders: 2,
  drawnShare: 0.25,
  batchNorm: false,
};

/** Without the starter there are no borders to keep. */
export const FROM_SCRATCH = { borders: 0, drawnShare: 0, batchNorm: true } as const;
export const RATE_WITH_BATCH_NORM = 6e-3;

/** Its defaults for the settings that every recipe has. */
export const BEST_DEFAULTS = { rate: 2e-3, warmUp: 30, schedule: 'cosine', unlabelledWeight: 1 } as const;

interface Recipe {
  readonly batch: number;
  readonly unlabelledWeight: number;
  readonly best?: BestNumbers | FirstBestNumbers;
}

/** The numbers of a run that follows `best`, unless it is a run of version 1. */
export function currentBest({ best }: Pick<Recipe, 'best'>): BestNumbers | undefined {
  return best && 'roundSteps' in best ? best : undefined;
}

/** How many crops of each kind a step takes. They lie in its one batch in this order. */
export function cropCounts(settings: Recipe): {
  labelled: number;
  guessed: number;
  drawn: number;
  all: number;
} {
  const { batch: labelled, unlabelledWeight } = settings;
  const guessed = unlabelledWeight > 0 ? labelled : 0;
  const drawn = Math.ceil(labelled * (currentBest(settings)?.drawnShare ?? 0));
  return { labelled, guessed, drawn, all: labelled + guessed + drawn };
}
