// Bytes that stay on the device and belong to no program: one program fills them, another takes them as an input.
import type { Gpu } from './gpu.js';
import { defineSource } from './sources.js';
import { roundUp, Tensor } from './tensor.js';

export const Resident = defineSource<{ array: DeviceArray }>('resident');

/** Measured and cut like a `Uint8Array`. Every offset is a multiple of 4. */
export class DeviceArray {
  readonly BYTES_PER_ELEMENT = 1;

  private constructor(
    private readonly gpu: Gpu,
    readonly buffer: GPUBuffer,
    readonly byteOffset: number,
    readonly byteLength: number,
    /** The work that fills it. If that fails, so does a run that reads it. */
    readonly filled?: Promise<unknown>,
  ) {}

  static async allocate(gpu: Gpu, label: string, bytes: number): Promise<DeviceArray> {
    const buffer = await gpu.checked(`Allocating ${label}`, () =>
      gpu.storageBuffer(label, roundUp(bytes, 16)),
    );
    return new DeviceArray(gpu, buffer, 0, bytes);
  }

  subarray(start: number, end: number): DeviceArray {
    return new DeviceArray(this.gpu, this.buffer, this.byteOffset + start, end - start, this.filled);
  }

  /** The same bytes, as `work` leaves them. */
  filledBy(work: Promise<unknown>): DeviceArray {
    // Its failure is reported by the run that reads the bytes, and matters to no other.
    work.catch(() => {});
    return new DeviceArray(this.gpu, this.buffer, this.byteOffset, this.byteLength, work);
  }

  /** Takes effect after all work that has been submitted. */
  write(start: number, bytes: Uint8Array): Promise<void> {
    return this.gpu.checked(`Writing ${this.buffer.label}`, () =>
      this.gpu.upload(this.buffer, this.byteOffset + start, bytes),
    );
  }

  async read(): Promise<Uint8Array> {
    const [bytes] = await Promise.all([
      this.gpu.read(this.buffer, this.byteOffset, this.byteLength),
      this.filled,
    ]);
    return new Uint8Array(bytes);
  }

  /** The whole buffer as words, for a kernel to read or write in place. */
  tensor(): Tensor {
    return new Tensor(Resident.erased, {}, { array: this }, [this.buffer.size / 4], 'u32', undefined);
  }

  destroy(): void {
    this.gpu.free([this.buffer]);
  }
}
