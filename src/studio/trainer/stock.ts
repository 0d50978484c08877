// The scans as the net sees them. They are read one at a time, while training goes on.
import { greatest } from 'd3-array';
import { MaterialSummary } from '../../data/familiarity.js';
import { NORMAL_COLOURS } from '../../data/prepare.js';
import { ImageStore, type Window } from '../../data/sampling/store.js';
import { OUTSIDE, toStoredImage, type StoredImage } from '../../data/sampling/stored-image.js';
import { regionInside } from '../../data/specimen/regions.js';
import { IGNORE, type RgbImage } from '../../data/types.js';
import { messageOf } from '../../errors.js';
import { readResized } from '../scan-pixels.js';
import type { ScanOrder } from './messages.js';

const MEMORY_BYTES = 256 * 2 ** 20;

export interface StockEvents {
  /** `painted` lists the pixels that have a new label, if the scan was there before. */
  onChange(id: number, change: { relabelled: boolean; painted?: Uint32Array }): void;
  onFault(id: number, message?: string): void;
}

export class Stock {
  /** Its class count goes unused, so that it outlives a change of the classes. */
  readonly store = new ImageStore(0, MEMORY_BYTES);
  readonly images = new Map<number, StoredImage>();
  /** The scan to read first. */
  urgent?: number;
  private normalise = false;
  private readonly orders = new Map<number, ScanOrder>();
  private readonly unread = new Set<number>();
  private readonly labelled = new Set<number>();
  private material = new MaterialSummary();
  private summary?: string;
  private reading = false;

  constructor(private readonly events: StockEvents) {}

  /** The summary by which a model notices other material. */
  get familiar(): string {
    return (this.summary ??= this.material.encode());
  }

  /** Forgets all scans, which will be ordered again. */
  reset(normalise: boolean): void {
    this.normalise = normalise;
    this.material = new MaterialSummary();
    [this.images, this.orders, this.unread, this.labelled].forEach((all) => all.clear());
    this.restock();
  }

  order(scan: ScanOrder): void {
    this.orders.set(scan.id, scan);
    this.unread.add(scan.id);
    void this.readAll();
  }

  relabel(id: number, labels: Uint8Array): void {
    if (this.unread.has(id)) return void Object.assign(this.orders.get(id)!, { labels });
    const before = this.images.get(id);
    if (!before) return;
    const { image, labels: old } = this.read(before, { left: 0, top: 0, ...before });
    const painted: number[] = [];
    for (let at = 0; at < labels.length; at++) {
      if (old[at] === OUTSIDE) labels[at] = OUTSIDE;
      else if (labels[at] !== old[at] && labels[at] !== IGNORE) painted.push(at);
    }
    if (Buffer.compare(labels, old) === 0) return;
    // The pixels are normalised and rid of the lid already.
    const { colours, grey, depth } = before;
    this.put(id, { ...toStoredImage(image, { labels }), colours, grey, depth }, true);
    this.events.onChange(id, { relabelled: true, painted: Uint32Array.from(painted) });
  }

  read(stored: StoredImage, window: Window): { image: RgbImage; labels: Uint8Array } {
    const { width, height } = window;
    const { pixels, stride } = this.store.read(stored, window);
    const [data, labels] = [new Uint8Array(3 * width * height), new Uint8Array(width * height)];
    for (let y = 0, to = 0; y < height; y++) {
      for (let x = 0, from = y * stride; x < width; x++, to++, from += 4) {
        data[3 * to] = pixels[from];
        data[3 * to + 1] = pixels[from + 1];
        data[3 * to + 2] = pixels[from + 2];
        labels[to] = pixels[from + 3];
      }
    }
    return { image: { width, height, data }, labels };
  }

  private async readAll(): Promise<void> {
    if (this.reading) return;
    this.reading = true;
    while (this.unread.size > 0) {
      const urgency = (id: number): number => (id === this.urgent ? 2 : this.orders.get(id)!.labels ? 1 : 0);
      const order = this.orders.get(greatest(this.unread, urgency)!)!;
      const fault = await this.readOne(order).catch(messageOf);
      if (this.orders.get(order.id) !== order) continue;
      this.unread.delete(order.id);
      this.orders.delete(order.id);
      this.events.onFault(order.id, fault ?? undefined);
    }
    this.reading = false;
  }

  private async readOne(order: ScanOrder): Promise<void> {
    const { id, path, size, outline } = order;
    const image = await readResized(path, size);
    if (this.orders.get(id) !== order) return;
    const inside = outline && regionInside(outline, size).data;
    const specimen = inside?.includes(1) ? inside : undefined;
    if (!this.images.has(id)) this.material.add(image, specimen);
    this.summary = undefined;
    const stored = toStoredImage(image, { ...order, specimen }, this.normalise ? NORMAL_COLOURS : undefined);
    this.put(id, this.store.keep(stored), order.labels !== undefined);
    this.events.onChange(id, { relabelled: order.labels !== undefined });
  }

  private put(id: number, image: StoredImage, hasLabels: boolean): void {
    this.images.set(id, image);
    this.labelled[hasLabels && image.weight > 0 ? 'add' : 'delete'](id);
    this.restock();
  }

  private restock(): void {
    const { labelled, unlabelled } = this.store;
    labelled.length = unlabelled.length = 0;
    this.images.forEach((image, id) => (this.labelled.has(id) ? labelled : unlabelled).push(image));
  }
}
