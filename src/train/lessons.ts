// The batches of `best`: labelled crops, crops that the teacher has labelled, and drawn ones.
// Each depends on the seed, the step and the teacher's windows alone.
import { range } from 'd3-array';
import { NORMAL_COLOURS, type Colours } from '../data/prepare.js';
import { Random } from '../data/random.js';
import { pickerOf } from '../data/sampling/sampler.js';
import type { ImageStore, Window } from '../data/sampling/store.js';
import { toStoredImage, type StoredImage } from '../data/sampling/stored-image.js';
import { cutView, ofBackground, planView, type View } from '../data/sampling/views.js';
import { drawWild } from '../data/synth/wild/wild.js';
import { IGNORE } from '../data/types.js';
import { cropCounts, type BestNumbers } from './best-recipe.js';
import type { Settings } from './settings.js';
import type { Batch } from './step/batch.js';

/** Drawing is slow, so a run has a stock of drawn images, each made when it is first needed. */
export const DRAWN = { count: 256, side: 128 };

/** A view, the crop of the batch that it goes into, and the map that takes its labels. */
export interface Cut {
  readonly view: View;
  readonly slot: number;
  /** Of a drawn crop only the depths count, and nothing of one that has no map and only fills its place. */
  readonly map?: 'labels' | 'guesses' | 'drawn';
  /** The part of the crop that it covers, if not all. Later cuts cover earlier ones. */
  readonly box?: Window;
}

/** The colours of the store's images as the net sees them. */
export function coloursSeen(store: ImageStore, { normalise }: Settings): Colours {
  return normalise ? NORMAL_COLOURS : store.colours;
}

export class Lessons {
  /** The windows of the teacher's last round. */
  guessed: readonly StoredImage[] = [];
  private readonly drawn = new Map<number, StoredImage>();

  constructor(
    private readonly store: ImageStore,
    private readonly settings: Settings,
    private readonly best: BestNumbers,
  ) {}

  /** `labelled` may stand in for the store's labelled images, to favour some. */
  plan(step: number, labelled: readonly StoredImage[] = this.store.labelled): Cut[] {
    const { seed, crop } = this.settings;
    const { jitter, strongJitter, warped, noise, pastedShare, plainShare } = this.best;
    const counts = cropCounts(this.settings);
    const random = new Random(seed, 'lesson', step);
    const mild = (image: StoredImage): View => planView(image, crop, { jitter, warped, noise: 0 }, random);
    const [pickLabelled, pickGuessed] = [pickerOf(labelled), pickerOf(this.guessed)];
    const strong = (): View =>
      planView(pickGuessed(random), crop, { jitter: strongJitter, warped, noise, closer: true }, random);

    // Labelled images seldom show a wide stretch without grains, and the top of a segregated core is one.
    const atTimesPlain = (view: View): View =>
      plainShare > 0 && random.chance(plainShare)
        ? ofBackground(this.store, view, this.settings.normalise, random)
        : view;

    return range(counts.all).flatMap((slot): Cut[] => {
      if (slot < counts.labelled)
        return [{ slot, map: 'labels', view: atTimesPlain(mild(pickLabelled(random))) }];
      if (slot >= counts.labelled + counts.guessed) {
        return [{ slot, map: 'drawn', view: mild(this.drawnImage(random.below(DRAWN.count))) }];
      }
      // Until the first round these keep the step's shape, which spares compiling a second one.
      if (this.guessed.length === 0) return [{ slot, view: mild(pickLabelled(random)) }];
      const side = Math.round(crop * Math.sqrt(pastedShare));
      const [left, top] = [random.below(crop - side + 1), random.below(crop - side + 1)];
      const box = { left, top, width: side, height: side };
      return [
        { slot, map: 'guesses', view: atTimesPlain(strong()) },
        { slot, map: 'guesses', view: strong(), box },
      ];
    });
  }

  cut(cuts: readonly Cut[]): Batch {
    const side = this.settings.crop;
    const length = cropCounts(this.settings).all * side * side;
    const images = new Uint8Array(4 * length);
    const [labels, guesses, depths, unused] = range(4).map(() => new Uint8Array(length).fill(IGNORE));
    const maps = { labels, guesses, drawn: unused };
    for (const { view, slot, map, box } of cuts) {
      const start = slot * side * side;
      const target = {
        side,
        rgba: new Uint8ClampedArray(images.buffer, 4 * start),
        labels: (map ? maps[map] : unused).subarray(start),
        depths: (map ? depths : unused).subarray(start),
      };
      cutView(this.store, view, target, box);
    }
    return { images, labels, guesses, depths };
  }

  private drawnImage(index: number): StoredImage {
    if (!this.drawn.has(index)) {
      const size = { width: DRAWN.side, height: DRAWN.side };
      const { image, labels, numbers } = drawWild(size, 'lesson', this.settings.seed, index);
      this.drawn.set(
        index,
        toStoredImage(image, { labels, grains: numbers }, coloursSeen(this.store, this.settings)),
      );
    }
    return this.drawn.get(index)!;
  }
}
