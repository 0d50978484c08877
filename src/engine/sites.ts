// Bounds guards cost a software adapter much time, and WebGPU sets them for a whole device. So our own
// kernels may run on a device without them, and a program with any other shader runs on a guarded twin.
// Variables move to whichever of the two needs them.
import { Gpu, type Wait } from './gpu.js';
import { PipelineCache } from './pipelines.js';
import { VariableStore } from './variable-store.js';
import type { Bank } from './variables.js';

const twinOpeners = new WeakMap<GPUDevice, () => Promise<GPUDevice>>();

/** Tells engines that `device` checks no bounds, and how to open one on the same adapter that does. */
export function declareUnguarded(device: GPUDevice, openTwin: () => Promise<GPUDevice>): void {
  twinOpeners.set(device, openTwin);
}

/** A device, with its pipelines and its copy of the variables. */
export class Site {
  readonly gpu: Gpu;
  readonly cache: PipelineCache;
  readonly store: VariableStore;

  constructor(device: GPUDevice, wait: Wait | undefined) {
    this.gpu = new Gpu(device, wait);
    this.cache = new PipelineCache(this.gpu);
    this.store = new VariableStore(this.gpu);
  }
}

/** Keeps one program's work in its place among all that the engine was asked to do. */
export interface Turns {
  /** Calls `work` with the variables in place: at once, or else later and with a copy of `given`. */
  take<Given, Result>(given: Given, work: (given: Given) => Promise<Result>): Promise<Result>;
  /** Calls `action` once all earlier work has been submitted. */
  after(action: () => void): void;
}

export class Sites {
  readonly main: Site;
  private twin?: Promise<Site>;
  private readonly opened: Site[];
  /** Where each bank's current values are. */
  private readonly homes = new WeakMap<Bank, Site>();
  /** Set while work waits for variables to move. Later work queues behind it. */
  private queue?: Promise<unknown>;

  constructor(device: GPUDevice, wait: Wait | undefined) {
    this.main = new Site(device, wait);
    this.opened = [this.main];
  }

  async guarded(): Promise<Site> {
    const { device, wait } = this.main.gpu;
    const openTwin = twinOpeners.get(device);
    if (!openTwin) return this.main;
    return (this.twin ??= openTwin().then((twin) => {
      const site = new Site(twin, wait);
      this.opened.push(site);
      void device.lost.then(() => twin.destroy());
      return site;
    }));
  }

  turnsOn(site: Site, banks: readonly Bank[]): Turns {
    return {
      take: (given, work) => {
        for (const bank of banks) if (!this.homes.has(bank)) this.homes.set(bank, site);
        if (!this.queue && banks.every((bank) => this.homes.get(bank) === site)) return work(given);
        const copy = structuredClone(given);
        // Wrapped, so that the queue waits for the work to be submitted and not for its result.
        const submitted = this.enqueue(() => this.move(banks, site).then(() => ({ result: work(copy) })));
        return submitted.then(({ result }) => result);
      },
      after: (action) => this.after(action),
    };
  }

  release(banks: readonly Bank[]): void {
    this.after(() => {
      this.opened.forEach(({ store }) => store.release(banks));
      banks.forEach((bank) => this.homes.delete(bank));
    });
  }

  destroy(): void {
    this.opened.forEach(({ gpu }) => gpu.device.destroy());
  }

  private after(action: () => void): void {
    if (this.queue) void this.enqueue(async () => action());
    else action();
  }

  private enqueue<T>(task: () => Promise<T>): Promise<T> {
    const done = (this.queue ?? Promise.resolve()).then(task);
    const leave = (): void => {
      if (this.queue === queue) this.queue = undefined;
    };
    const queue = (this.queue = done.then(leave, leave));
    return done;
  }

  private async move(banks: readonly Bank[], site: Site): Promise<void> {
    for (const bank of banks) {
      const home = this.homes.get(bank) ?? site;
      if (home !== site) await home.store.copyTo(site.store, bank);
      this.homes.set(bank, site);
    }
  }
}
