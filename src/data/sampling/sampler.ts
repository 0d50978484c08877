// Batches of random crops. Each depends on the seed and the step alone, so a resumed run sees the same ones.
// A change to the order of the draws changes how stored runs go on.
import { bisectRight, cumsum } from 'd3-array';
import { Random } from '../random.js';
import { cutCrop } from './crop.js';
import { jitterColours } from './jitter.js';
import type { ImageStore } from './store.js';
import type { StoredImage } from './stored-image.js';

export interface SamplerSettings {
  seed: number;
  crop: number;
  batch: number;
  /** Flips and quarter turns. */
  flips?: boolean;
  /** The strength of the change of colours in labelled crops. */
  jitter?: number;
}

/** Images have four bytes a pixel (red, green, blue, 0) and labels one, crop after crop and row by row. */
export interface Batch {
  images: Uint8Array;
  labels: Uint8Array;
}

export interface StrongView {
  jitter: number;
  /** The share of each crop's area that is pasted in from the next crop. */
  pastedShare: number;
}

export interface WeakAndStrong {
  weak: Uint8Array;
  strong: Uint8Array;
  /** One byte a pixel: 1 where `strong` shows the same place of the next crop, (i + 1) % n. */
  boxes: Uint8Array;
}

type Picker = (random: Random) => StoredImage;

/** Picks images in proportion to their weight, so that every pixel has about the same chance. */
export function pickerOf(images: readonly StoredImage[]): Picker {
  const ends = cumsum(images, ({ weight }) => weight);
  return (random) => {
    if (images.length === 0) throw new RangeError('There are no images to take a crop from.');
    return images[bisectRight(ends, random.next() * ends[ends.length - 1])];
  };
}

export class Sampler {
  private readonly pickLabelled: Picker;
  private readonly pickUnlabelled: Picker;

  constructor(
    private readonly store: ImageStore,
    private readonly settings: SamplerSettings,
  ) {
    this.pickLabelled = pickerOf(store.labelled);
    this.pickUnlabelled = pickerOf(store.unlabelled);
  }

  labelled(step: number): Batch {
    const random = new Random(this.settings.seed, 'labelled', step);
    const batch = this.cut(this.pickLabelled, random);
    this.recolour(batch.images, this.settings.jitter ?? 0, random);
    return batch;
  }

  unlabelled(step: number): Uint8Array {
    return this.cut(this.pickUnlabelled, new Random(this.settings.seed, 'unlabelled', step)).images;
  }

  weakAndStrong(step: number, { jitter, pastedShare }: StrongView): WeakAndStrong {
    const { seed, crop, batch } = this.settings;
    const random = new Random(seed, 'strong', step);
    const weak = this.unlabelled(step);
    const recoloured = weak.slice();
    this.recolour(recoloured, jitter, random);

    const strong = recoloured.slice();
    const boxes = new Uint8Array(batch * crop * crop);
    const side = Math.round(crop * Math.sqrt(pastedShare));
    for (let index = 0; index < batch; index++) {
      const [left, top] = [random.below(crop - side + 1), random.below(crop - side + 1)];
      for (let y = top; y < top + side; y++) {
        const to = (index * crop + y) * crop + left;
        const from = (to + crop * crop) % boxes.length;
        strong.set(recoloured.subarray(4 * from, 4 * (from + side)), 4 * to);
        boxes.fill(1, to, to + side);
      }
    }
    return { weak, strong, boxes };
  }

  private cut(pick: Picker, random: Random): Batch {
    const { crop: side, batch, flips = false } = this.settings;
    const area = side * side;
    const images = new Uint8Array(4 * batch * area);
    const labels = new Uint8Array(batch * area);
    for (let at = 0; at < labels.length; at += area) {
      const crop = { side, rgba: images.subarray(4 * at), labels: labels.subarray(at) };
      cutCrop(this.store, pick(random), crop, flips, random);
    }
    return { images, labels };
  }

  private recolour(images: Uint8Array, jitter: number, random: Random): void {
    const { crop } = this.settings;
    const bytes = 4 * crop * crop;
    for (let at = 0; at < images.length; at += bytes) {
      jitterColours(images.subarray(at, at + bytes), jitter, random);
    }
  }
}
