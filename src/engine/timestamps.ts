import { BufferUsage, GpuError, type Gpu } from './gpu.js';

/** A query set holds 4,096 timestamps at most. */
const PASSES_PER_SET = 2048;

export interface Timing {
  /** Milliseconds from the start of the run's first dispatch. */
  readonly start: number;
  readonly milliseconds: number;
}

/**
 * From the nanoseconds at each pass's beginning and end. A device may reset its clock, or leave a timestamp
 * at 0. Such a stretch counts as no time, so that time never runs backward.
 */
export function timingsOf(nanoseconds: readonly bigint[]): Timing[] {
  const since = (index: number): number => {
    const [from, to] = [nanoseconds[index - 1], nanoseconds[index]];
    return from && to > from ? Number(to - from) / 1e6 : 0;
  };
  let clock = 0;
  return Array.from({ length: nanoseconds.length / 2 }, (_, pass) => {
    const timing = { start: clock + since(2 * pass), milliseconds: since(2 * pass + 1) };
    clock = timing.start + timing.milliseconds;
    return timing;
  });
}

/** Times the passes of one run. */
export class Timestamps {
  private readonly sets: GPUQuerySet[] = [];
  private passes = 0;

  constructor(private readonly gpu: Gpu) {
    if (!gpu.device.features.has('timestamp-query')) {
      throw new GpuError('Profiling needs timestamp queries, which this device lacks');
    }
  }

  nextPass(): GPUComputePassTimestampWrites {
    const index = 2 * (this.passes++ % PASSES_PER_SET);
    if (index === 0)
      this.sets.push(this.gpu.device.createQuerySet({ type: 'timestamp', count: 2 * PASSES_PER_SET }));
    return { querySet: this.sets.at(-1)!, beginningOfPassWriteIndex: index, endOfPassWriteIndex: index + 1 };
  }

  /** One timing a pass, once all have been submitted. */
  async read(): Promise<Timing[]> {
    const { device } = this.gpu;
    const nanoseconds: bigint[] = [];
    for (const set of this.sets) {
      const count = Math.min(set.count, 2 * this.passes - nanoseconds.length);
      const usage = BufferUsage.QUERY_RESOLVE | BufferUsage.COPY_SRC;
      const [resolved, staging] = await this.gpu.checked('Reading timestamps', () => {
        const buffers = [device.createBuffer({ size: 8 * count, usage }), this.gpu.stagingBuffer(8 * count)];
        const encoder = device.createCommandEncoder();
        encoder.resolveQuerySet(set, 0, count, buffers[0], 0);
        encoder.copyBufferToBuffer(buffers[0], 0, buffers[1], 0, 8 * count);
        device.queue.submit([encoder.finish()]);
        return buffers;
      });
      nanoseconds.push(...new BigUint64Array(await this.gpu.download(staging)));
      [set, resolved, staging].forEach((resource) => resource.destroy());
    }
    return timingsOf(nanoseconds);
  }
}
