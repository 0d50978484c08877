import type { Gpu } from './gpu.js';
import { sizeOf } from './tensor.js';
import type { Bank, Slot, Variables } from './variables.js';

/** The device memory behind variables. A bank gets its buffer and first values when it is first needed. */
export class VariableStore {
  private readonly buffers = new Map<Bank, GPUBuffer>();

  constructor(private readonly gpu: Gpu) {}

  bufferOf(bank: Bank): GPUBuffer {
    let buffer = this.buffers.get(bank);
    if (!buffer) {
      bank.sealed = true;
      buffer = this.gpu.storageBuffer(`variables from ${bank.slots[0].name}`, 4 * bank.size);
      for (const slot of bank.slots) {
        if (slot.initialise) this.upload(buffer, slot, slot.initialise());
      }
      this.buffers.set(bank, buffer);
    }
    return buffer;
  }

  async read(variables: Variables): Promise<Map<string, Float32Array>> {
    const values = new Map<string, Float32Array>();
    for (const [index, bank] of (await this.download(variables.banks)).entries()) {
      for (const { name, offset, shape } of variables.banks[index].slots) {
        values.set(name, bank.slice(offset, offset + sizeOf(shape)));
      }
    }
    return new Map(variables.entries().map(([name]) => [name, values.get(name)!]));
  }

  async copyTo(other: VariableStore, bank: Bank): Promise<void> {
    const [values] = await this.download([bank]);
    const { queue } = other.gpu.device;
    await other.gpu.checked('Moving variables', () => queue.writeBuffer(other.bufferOf(bank), 0, values));
  }

  write(variables: Variables, values: ReadonlyMap<string, ArrayLike<number>>): Promise<void> {
    return this.gpu.checked('Writing variables', () => {
      // Checked first, so that a refused write changes nothing.
      for (const [name, given] of values) checkLength(name, variables.get(name).size, given);
      for (const bank of variables.banks) {
        for (const slot of bank.slots) {
          if (values.has(slot.name)) this.upload(this.bufferOf(bank), slot, values.get(slot.name)!);
        }
      }
    });
  }

  release(banks: readonly Bank[]): void {
    this.gpu.free(banks.flatMap((bank) => this.buffers.get(bank) ?? []));
    for (const bank of banks) this.buffers.delete(bank);
  }

  private async download(banks: readonly Bank[]): Promise<Float32Array<ArrayBuffer>[]> {
    const { device } = this.gpu;
    const stagings = await this.gpu.checked('Reading variables', () =>
      banks.map((bank) => {
        const staging = this.gpu.stagingBuffer(4 * bank.size);
        const encoder = device.createCommandEncoder();
        encoder.copyBufferToBuffer(this.bufferOf(bank), 0, staging, 0, staging.size);
        device.queue.submit([encoder.finish()]);
        return staging;
      }),
    );
    const values = [];
    for (const staging of stagings) {
      values.push(new Float32Array(await this.gpu.download(staging).finally(() => staging.destroy())));
    }
    return values;
  }

  private upload(buffer: GPUBuffer, slot: Slot, values: ArrayLike<number>): void {
    checkLength(slot.name, sizeOf(slot.shape), values);
    this.gpu.device.queue.writeBuffer(buffer, 4 * slot.offset, new Float32Array(values));
  }
}

function checkLength(name: string, size: number, values: ArrayLike<number>): void {
  if (values.length !== size)
    throw new Error(`The variable ${name} holds ${size} values, not ${values.length}`);
}
