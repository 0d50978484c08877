// A small summary of the material that a model was trained on, and how far an image strays from it.
import { maxIndex, mean, range } from 'd3-array';
import { describeWindows, TRAITS, type Traits } from './texture.js';
import type { RgbImage, Size } from './types.js';

/** Rises whenever the traits change. A summary of another version says nothing. */
const VERSION = 2;
const MOST_PROTOTYPES = 256;
const MOST_SAMPLES = 8192;
/** A stored trait is a signed byte, in these steps. */
const STEP = 1 / 16;
/** A window is strange beyond this distance from every prototype. */
const REACH = 0.8;
/** An image is unfamiliar once this share of it is strange. */
const MOST_STRANGE = 0.4;

export interface Familiarity {
  readonly unfamiliar: boolean;
  /** The share of the specimen, from 0 to 1, that is like nothing in the training images. */
  readonly share: number;
  /** A coarse grid, to be stretched over the whole image: 1 where that share lies, else 0. */
  readonly map: Size & { data: Uint8Array };
}

function squaredDistance(one: Traits, other: Traits): number {
  let squares = 0;
  for (let k = 0; k < TRAITS; k++) squares += (one[k] - other[k]) ** 2;
  return squares;
}

/** Takes the sample that is farthest from all taken so far, again and again, so that rare looks are kept too. */
function spreadOut(samples: readonly Traits[]): Traits[] {
  const prototypes: Traits[] = [];
  const squares = samples.map(() => Number.MAX_VALUE);
  while (prototypes.length < Math.min(MOST_PROTOTYPES, samples.length)) {
    const next = samples[maxIndex(squares)];
    prototypes.push(next);
    samples.forEach((sample, k) => (squares[k] = Math.min(squares[k], squaredDistance(sample, next))));
  }
  return prototypes;
}

/** Collects what training images look like, for a model's `familiar`. */
export class MaterialSummary {
  private samples: Traits[] = [];
  private seen = 0;
  /** Every so many windows are kept. It doubles whenever the samples are too many. */
  private stride = 1;

  /** `image` is at the size at which the net sees it, and not normalised. Only pixels where `mask` is not 0 count. */
  add(image: RgbImage, mask?: Uint8Array): this {
    for (const traits of describeWindows(image, mask).windows) {
      if (traits && this.seen++ % this.stride === 0) this.samples.push(traits);
    }
    for (; this.samples.length > MOST_SAMPLES; this.stride *= 2) {
      this.samples = this.samples.filter((_, k) => k % 2 === 0);
    }
    return this;
  }

  /** A few kilobytes of text. */
  encode(): string {
    const steps = spreadOut(this.samples).flatMap((traits) =>
      [...traits].map((trait) => Math.round(trait / STEP)),
    );
    const bytes = Int8Array.from(steps, (step) => Math.min(Math.max(step, -128), 127));
    return `${VERSION} ${Buffer.from(bytes.buffer).toString('base64')}`;
  }
}

function decode(summary: string): Traits[] | undefined {
  const [version, base64 = ''] = summary.split(' ');
  const traits = Float32Array.from(new Int8Array(Buffer.from(base64, 'base64')), (step) => step * STEP);
  const count = traits.length / TRAITS;
  if (Number(version) !== VERSION || count === 0 || count % 1 !== 0) return undefined;
  return range(count).map((k) => traits.subarray(k * TRAITS, (k + 1) * TRAITS));
}

/** Takes an image as `MaterialSummary.add` does. Null where the summary is missing or cannot be read. */
export function judgeFamiliarity(
  summary: string | undefined,
  image: RgbImage,
  mask?: Uint8Array,
): Familiarity | null {
  const prototypes = summary === undefined ? undefined : decode(summary);
  if (!prototypes) return null;
  const { width, height, windows } = describeWindows(image, mask);
  const isStrange = (traits: Traits): boolean =>
    prototypes.every((prototype) => squaredDistance(traits, prototype) > REACH ** 2);
  const verdicts = windows.map((traits) => traits && Number(isStrange(traits)));
  const share = mean(verdicts);
  if (share === undefined) return null;
  const data = Uint8Array.from(verdicts, (verdict) => verdict ?? 0);
  return { unfamiliar: share >= MOST_STRANGE, share, map: { width, height, data } };
}
