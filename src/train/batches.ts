import { Sampler } from '../data/sampling/sampler.js';
import type { ImageStore } from '../data/sampling/store.js';
import { firstUnlabelledStep, type Settings } from './settings.js';
import type { Batch } from './step/batch.js';

/** The batch of each step, as the recipe takes it. It depends on the seed and the step alone. */
export function batchesOf(store: ImageStore, settings: Settings): (step: number) => Batch {
  const { seed, crop, batch, best } = settings;
  const sampler = new Sampler(store, { seed, crop, batch, flips: !!best, jitter: best?.jitter });
  return (step) => {
    const labelled = sampler.labelled(step);
    if (step < firstUnlabelledStep(settings)) return labelled;
    if (!best) return { ...labelled, unlabelled: sampler.unlabelled(step) };
    const strongView = { jitter: best.strongJitter, pastedShare: best.pastedShare };
    const { weak, strong, boxes } = sampler.weakAndStrong(step, strongView);
    return { ...labelled, unlabelled: weak, strong, boxes };
  };
}
