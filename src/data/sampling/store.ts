// A data set's scaled images, decoded once: in memory up to a budget, the rest in a temporary file.
import { sum } from 'd3-array';
import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileError } from '../../platform/files.js';
import { inOrder } from '../concurrency.js';
import { areaOf, type Dataset, type Item, type LabelledItem } from '../dataset.js';
import { normaliseImage, scaleImage, scaleLabels } from '../prepare.js';
import { IGNORE, type OnProgress, type Size } from '../types.js';
import { UserError } from '../../errors.js';

const DEFAULT_MEMORY_BYTES = 1.5 * 2 ** 30;
const MOST_ANCHORS = 1024;

export interface StoreOptions {
  scale: number;
  /** Applies `normaliseImage` to each scaled image. */
  normalise?: boolean;
  /** False leaves the unlabelled images out. */
  unlabelled?: boolean;
  memoryBytes?: number;
  onProgress?: OnProgress;
  signal?: AbortSignal;
}

export interface Window extends Size {
  left: number;
  top: number;
}

export interface StoredImage extends Size {
  /** The pixels that are worth a crop: the painted ones, or all of an unlabelled image. */
  weight: number;
  /** Of a partly painted image, an even selection of its painted pixels. */
  anchors?: Uint32Array;
  /** Four bytes a pixel (red, green, blue, label), or where they begin in the temporary file. */
  pixels: Uint8Array | number;
}

async function prepare(
  dataset: Dataset,
  item: Item | LabelledItem,
  options: StoreOptions,
): Promise<StoredImage & { pixels: Uint8Array }> {
  const image = await scaleImage(await dataset.readImage(item), options.scale);
  if (options.normalise) normaliseImage(image);
  const labels = 'mask' in item ? scaleLabels(await dataset.readLabels(item), options.scale).data : undefined;
  const { width, height, data } = image;
  const area = width * height;
  const pixels = new Uint8Array(4 * area);
  let weight = 0;
  for (let at = 0; at < area; at++) {
    const label = labels ? labels[at] : 0;
    pixels[4 * at] = data[3 * at];
    pixels[4 * at + 1] = data[3 * at + 1];
    pixels[4 * at + 2] = data[3 * at + 2];
    pixels[4 * at + 3] = label;
    if (label !== IGNORE) weight++;
  }
  if (!labels || weight === area) return { width, height, weight, pixels };

  const anchors = new Uint32Array(Math.min(weight, MOST_ANCHORS));
  for (let at = 0, seen = 0; at < area; at++) {
    if (labels[at] !== IGNORE) anchors[Math.floor((seen++ * anchors.length) / weight)] = at;
  }
  return { width, height, weight, anchors, pixels };
}

export class ImageStore {
  readonly labelled: StoredImage[] = [];
  readonly unlabelled: StoredImage[] = [];
  private file?: number;
  private spilledBytes = 0;

  private constructor(readonly classCount: number) {}

  static async load(dataset: Dataset, options: StoreOptions): Promise<ImageStore> {
    const store = new ImageStore(dataset.classes.length);
    const items = [...dataset.labelled, ...(options.unlabelled === false ? [] : dataset.unlabelled)];
    let room = options.memoryBytes ?? DEFAULT_MEMORY_BYTES;
    let done = 0;
    try {
      for await (const image of inOrder(items, areaOf, (item) => prepare(dataset, item, options))) {
        options.signal?.throwIfAborted();
        room -= image.pixels.length;
        const stored = room >= 0 ? image : { ...image, pixels: store.spill(image.pixels) };
        (done < dataset.labelled.length ? store.labelled : store.unlabelled).push(stored);
        done++;
        options.onProgress?.(done, items.length);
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
