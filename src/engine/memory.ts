import { DeviceArray, Resident } from './device-array.js';
import type { Gpu } from './gpu.js';
import { planMemory } from './memory-plan.js';
import { Constant, Input } from './sources.js';
import { TensorTooLargeError } from './split.js';
import { bindingBytes, type Tensor } from './tensor.js';
import type { VariableStore } from './variable-store.js';
import { Variable } from './variables.js';

export type InputValues = Float32Array | Uint32Array | Uint8Array;

export interface Place {
  readonly buffer: GPUBuffer;
  readonly offset: number;
  readonly size: number;
}

/** Where each tensor of one program lies on the device. */
export class Memory {
  private readonly places = new Map<Tensor, Place>();
  private readonly owned: GPUBuffer[] = [];

  constructor(private readonly gpu: Gpu) {}

  /** `uses` lists the tensors of each command in turn. */
  async allocate(uses: readonly Tensor[][], store: VariableStore): Promise<void> {
    const { limits, queue } = this.gpu.device;
    const isSource = (tensor: Tensor): boolean =>
      [Input, Constant, Variable, Resident].some((kind) => kind.made(tensor));
    const place = (tensors: Tensor[], allocate: () => GPUBuffer, offset = 0): Promise<void> =>
      this.gpu.checked(`Allocating ${tensors[0]}`, () => {
        if (bindingBytes(tensors[0]) > limits.maxStorageBufferBindingSize) {
          throw new TensorTooLargeError(tensors[0], tensors[0].bytes, limits.maxStorageBufferBindingSize);
        }
        const buffer = allocate();
        for (const tensor of tensors) {
          this.places.set(tensor, { buffer, offset, size: bindingBytes(tensor) });
          if (Constant.made(tensor)) queue.writeBuffer(buffer, 0, tensor.attributes.values.slice());
        }
      });
    const own = (label: Tensor, bytes: number) => (): GPUBuffer =>
      this.keep(this.gpu.storageBuffer(String(label), bytes));

    const sources = [...new Set(uses.flat())].filter(isSource);
    const shared = planMemory(uses.map((tensors) => tensors.filter((tensor) => !isSource(tensor))));
    await Promise.all([
      ...sources.map((source: Tensor) => {
        if (Resident.made(source)) return place([source], () => source.attributes.array.buffer);
        if (!Variable.made(source)) return place([source], own(source, bindingBytes(source)));
        const { bank, offset } = source.attributes;
        return place([source], () => store.bufferOf(bank), 4 * offset);
      }),
      ...shared.map(({ tensors, bytes, offset }) => {
        const start = bytes + offset <= limits.maxBufferSize ? offset : 0;
        return place(tensors, own(tensors[0], start + bytes), start);
      }),
    ]);
  }

  placeOf(tensor: Tensor): Place {
    return this.places.get(tensor)!;
  }

  /** Takes a buffer that is to be destroyed with the program. */
  keep(buffer: GPUBuffer): GPUBuffer {
    this.owned.push(buffer);
    return buffer;
  }

  /** The size of all buffers in use, those of the variables included. */
  get bytes(): number {
    const buffers = new Set([...this.owned, ...[...this.places.values()].map(({ buffer }) => buffer)]);
    return [...buffers].reduce((sum, buffer) => sum + buffer.size, 0);
  }

  /** Inputs that lie on the device are copied by `encoder`. */
  upload(values: Readonly<Record<string, InputValues | DeviceArray>>, encoder: GPUCommandEncoder): void {
    for (const [tensor, { buffer }] of this.places) {
      if (!Input.made(tensor)) continue;
      const { name, batchBytes } = tensor.attributes;
      const given = values[name];
      if (!given) throw new Error(`The input ${name} was not given`);
      if ((tensor.dataType === 'f32') !== given instanceof Float32Array) {
        throw new Error(
          `The input ${name} is ${tensor.dataType}, but was given as ${given.constructor.name}`,
        );
      }
      if (given.byteLength !== batchBytes) {
        throw new Error(`The input ${name} takes ${batchBytes} bytes, but was given ${given.byteLength}`);
      }
      const start = given.byteOffset + ((tensor.batch?.firstImage ?? 0) * tensor.bytes) / tensor.shape[0];
      if (given instanceof DeviceArray)
        encoder.copyBufferToBuffer(given.buffer, start, buffer, 0, tensor.bytes);
      else this.gpu.upload(buffer, 0, new Uint8Array(given.buffer, start, tensor.bytes));
    }
  }

  destroy(): void {
    this.gpu.free(this.owned);
  }
}
