// A data set's scaled images, decoded once: in memory up to a budget, the rest in a temporary file.
import { mean, min, sum } from 'd3-array';
import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileError } from '../../platform/files.js';
import { inOrder } from '../concurrency.js';
import { areaOf, type Dataset, type Item, type LabelledItem } from '../dataset.js';
import { MaterialSummary } from '../familiarity.js';
import { NORMAL_COLOURS, scaleImage, scaleLabels, type Colours } from '../prepare.js';
import { findSpecimen } from '../specimen.js';
import { IGNORE, type OnProgress, type RgbImage, type Size } from '../types.js';
import { UserError } from '../../errors.js';
import { toStoredImage, type Annotations, type ImageInMemory, type StoredImage } from './stored-image.js';

const DEFAULT_MEMORY_BYTES = 1.5 * 2 ** 30;
/** A specimen that leaves out more of the painted grains than this was found wrongly. */
const MOST_GRAINS_OUTSIDE = 0.05;

export interface StoreOptions {
  scale: number;
  /** By the image's path, what `scale` is multiplied by for it. */
  factors?: ReadonlyMap<string, number>;
  /** Gives each scaled image a standard brightness and contrast. */
  normalise?: boolean;
  /** False leaves the unlabelled images out. */
  unlabelled?: boolean;
  /** Leaves out what surrounds a specimen. */
  framed?: boolean;
  /** Reads numbered grains, for their depths. */
  grains?: boolean;
  memoryBytes?: number;
  onProgress?: OnProgress;
  signal?: AbortSignal;
}

export interface Window extends Size {
  left: number;
  top: number;
}

async function readScaled(
  dataset: Dataset,
  item: Item | LabelledItem,
  options: StoreOptions,
): Promise<Annotations & { image: RgbImage }> {
  const scale = options.scale * (options.factors?.get(item.image) ?? 1);
  const whole = await dataset.readImage(item);
  const found = options.framed ? await findSpecimen(whole) : undefined;
  const specimen = found && scaleLabels({ ...whole, data: found.mask }, scale).data;
  const image = await scaleImage(whole, scale);
  if (!('mask' in item)) return { image, specimen };
  const labels = scaleLabels(await dataset.readLabels(item), scale).data;
  const grains = options.grains ? await dataset.readGrains?.(item) : undefined;
  return { image, specimen, labels, grains: grains && scaleLabels(grains, scale).data };
}

function contradicts(labels: Uint8Array, specimen: Uint8Array): boolean {
  let [grains, outside] = [0, 0];
  for (let at = 0; at < labels.length; at++) {
    if (labels[at] === 0 || labels[at] === IGNORE) continue;
    grains++;
    if (specimen[at] === 0) outside++;
  }
  return outside > MOST_GRAINS_OUTSIDE * grains;
}

export class ImageStore {
  readonly labelled: StoredImage[] = [];
  readonly unlabelled: StoredImage[] = [];
  /** What `load` has seen. */
  readonly material = new MaterialSummary();
  /** The images on a lid, and those whose masks have grains on what looks like one. */
  readonly lids = { found: [] as string[], painted: [] as string[] };
  private file?: number;
  private spilledBytes = 0;

  /** `room` is how many bytes of images may stay in memory. */
  constructor(
    readonly classCount: number,
    private room: number = DEFAULT_MEMORY_BYTES,
  ) {}

  static async load(dataset: Dataset, options: StoreOptions): Promise<ImageStore> {
    const store = new ImageStore(dataset.classes.length, options.memoryBytes);
    const items = [...dataset.labelled, ...(options.unlabelled === false ? [] : dataset.unlabelled)];
    let done = 0;
    try {
      for await (const read of inOrder(items, areaOf, (item) => readScaled(dataset, item, options))) {
        options.signal?.throwIfAborted();
        const { image, labels, specimen } = read;
        const isWrong = specimen && labels && contradicts(labels, specimen);
        if (specimen) store.lids[isWrong ? 'painted' : 'found'].push(items[done].image);
        if (isWrong) read.specimen = undefined;
        store.material.add(image, read.specimen);
        const stored = toStoredImage(image, read, options.normalise ? NORMAL_COLOURS : undefined);
        (labels ? store.labelled : store.unlabelled).push(store.keep(stored));
        options.onProgress?.(done + 1, items.length);
        done++;
      }
      if (store.labelled.every(({ weight }) => weight === 0)) {
        throw new UserError(
          `At --scale ${options.scale} no painted pixel of ${dataset.folder} is left. Raise the scale.`,
        );
      }
    } catch (error) {
      store.close();
      throw error;
    }
    return store;
  }

  /** The image as `labelled` and `unlabelled` take it: its pixels go to the file once there is no room. */
  keep(image: ImageInMemory): StoredImage {
    this.room -= image.pixels.length + (image.depth?.length ?? 0);
    return this.room >= 0 ? image : { ...image, pixels: this.spill(image.pixels) };
  }

  /** Those of a typical image, before any normalising. */
  get colours(): Colours {
    const all = [...this.labelled, ...this.unlabelled].map(({ colours }) => colours);
    return {
      means: [0, 1, 2].map((channel) => mean(all, ({ means }) => means[channel])!),
      deviation: mean(all, ({ deviation }) => deviation)!,
    };
  }

  /** A little below the lowest deviation of an image, from 0 to 1. */
  get leastDeviation(): number {
    return (0.9 * min([...this.labelled, ...this.unlabelled], ({ colours }) => colours.deviation)!) / 255;
  }

  /** The area of the labelled images after scaling. */
  get labelledPixels(): number {
    return sum(this.labelled, areaOf);
  }

  /** The pixels of a window that lies within the image, with the bytes from one row to the next. Read only. */
  read(image: StoredImage, { left, top, width, height }: Window): { pixels: Uint8Array; stride: number } {
    const start = 4 * (top * image.width + left);
    const stride = 4 * image.width;
    if (typeof image.pixels !== 'number') return { pixels: image.pixels.subarray(start), stride };
    // One read is quicker than one a row, unless most of each row would be thrown away.
    const rowBytes = 4 * width;
    if (image.width <= 4 * width) {
      const pixels = new Uint8Array((height - 1) * stride + rowBytes);
      readSync(this.file!, pixels, 0, pixels.length, image.pixels + start);
      return { pixels, stride };
    }
    const pixels = new Uint8Array(height * rowBytes);
    for (let y = 0; y < height; y++)
      readSync(this.file!, pixels, y * rowBytes, rowBytes, image.pixels + start + y * stride);
    return { pixels, stride: rowBytes };
  }

  close(): void {
    if (this.file !== undefined) closeSync(this.file);
    this.file = undefined;
  }

  private spill(pixels: Uint8Array): number {
    try {
      if (this.file === undefined) {
        const path = join(tmpdir(), `rsnet-${randomUUID()}`);
        this.file = openSync(path, 'wx+', 0o600);
        // Without a name the file lives as long as it is open, so not even a killed run leaves it behind.
        unlinkSync(path);
      }
      writeFileSync(this.file, pixels);
    } catch (error) {
      throw fileError(error, `the decoded images to ${tmpdir()} (TMPDIR or TEMP sets that folder)`, 'write');
    }
    this.spilledBytes += pixels.length;
    return this.spilledBytes - pixels.length;
  }
}
