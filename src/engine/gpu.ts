// The raw device, with every failure turned into an exception.

/** WebGPU's flag values, spelled out because Node has no such globals. */
export const BufferUsage = {
  MAP_READ: 0x1,
  COPY_SRC: 0x4,
  COPY_DST: 0x8,
  UNIFORM: 0x40,
  STORAGE: 0x80,
  QUERY_RESOLVE: 0x200,
} as const;
export const COMPUTE_STAGE = 0x4;
const MAP_MODE_READ = 0x1;

const ERROR_KINDS: GPUErrorFilter[] = ['internal', 'out-of-memory', 'validation'];

/** A validation, compile or out-of-memory error, or the loss of the device. */
export class GpuError extends Error {
  override name = 'GpuError';
}

/** Awaits work on the device. A host can supply one that waits more cheaply than `await` does. */
export type Wait = <T>(work: Promise<T>) => Promise<T>;

export class Gpu {
  private failure?: GpuError;

  constructor(
    readonly device: GPUDevice,
    readonly wait: Wait = (work) => work,
  ) {
    void device.lost.then(({ message, reason }) => {
      this.failure = new GpuError(`The GPU device was lost (${message.trim() || reason})`);
    });
  }

  /**
   * Runs `action` at once. WebGPU reports its errors later and only when asked, so the promise rejects
   * with any that it caused, under the name `label`.
   */
  async checked<T>(label: string, action: () => T): Promise<T> {
    this.throwIfLost();
    ERROR_KINDS.forEach((kind) => this.device.pushErrorScope(kind));
    let result: T;
    let reports: Promise<GPUError | null>[];
    try {
      result = action();
    } finally {
      reports = ERROR_KINDS.map(() => this.device.popErrorScope());
    }
    // Running out of memory causes validation errors too, so it is named first.
    const [invalid, exhausted, internal] = await this.wait(Promise.all(reports));
    this.throwIfLost();
    if (exhausted) throw new GpuError(`${label}: the GPU is out of memory. ${exhausted.message}`);
    const error = invalid ?? internal;
    if (error) throw new GpuError(`${label}: ${error.message}`);
    return result;
  }

  storageBuffer(label: string, size: number): GPUBuffer {
    const usage = BufferUsage.STORAGE | BufferUsage.COPY_SRC | BufferUsage.COPY_DST;
    return this.device.createBuffer({ label, size, usage });
  }

  stagingBuffer(size: number): GPUBuffer {
    const usage = BufferUsage.MAP_READ | BufferUsage.COPY_DST;
    return this.device.createBuffer({ label: 'read-back', size, usage });
  }

  /** Writes are whole words, and bytes need not be: the last word is filled with zeros. */
  upload(buffer: GPUBuffer, offset: number, bytes: Uint8Array): void {
    const whole = bytes.length - (bytes.length % 4);
    this.device.queue.writeBuffer(buffer, offset, bytes as Uint8Array<ArrayBuffer>, 0, whole);
    if (whole === bytes.length) return;
    const last = new Uint8Array(4);
    last.set(bytes.subarray(whole));
    this.device.queue.writeBuffer(buffer, offset + whole, last);
  }

  /** Dawn gives destroyed buffers' memory back only after a later submit. */
  free(buffers: readonly GPUBuffer[]): void {
    buffers.forEach((buffer) => buffer.destroy());
    this.device.queue.submit([]);
  }

  /** A copy of a staging buffer, once the submitted work has filled it. */
  async download(staging: GPUBuffer): Promise<ArrayBuffer> {
    try {
      await this.wait(staging.mapAsync(MAP_MODE_READ));
      const bytes = staging.getMappedRange().slice(0);
      staging.unmap();
      return bytes;
    } catch (error) {
      // When the device is lost the map fails first, and says less than the loss does.
      await this.finished();
      throw new GpuError(`Reading from the GPU failed: ${(error as Error).message}`, { cause: error });
    }
  }

  /** A copy of a part of a buffer, as the work that has been submitted leaves it. */
  async read(buffer: GPUBuffer, offset: number, size: number): Promise<ArrayBuffer> {
    const staging = await this.checked(`Reading ${buffer.label}`, () => {
      const [staging, encoder] = [this.stagingBuffer(size), this.device.createCommandEncoder()];
      encoder.copyBufferToBuffer(buffer, offset, staging, 0, size);
      this.device.queue.submit([encoder.finish()]);
      return staging;
    });
    return this.download(staging).finally(() => staging.destroy());
  }

  /** Resolves when all submitted work is done. */
  async finished(): Promise<void> {
    await this.wait(this.device.queue.onSubmittedWorkDone()).finally(() => this.throwIfLost());
  }

  private throwIfLost(): void {
    if (this.failure) throw this.failure;
  }
}
