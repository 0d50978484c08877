import { blame, encodeCommands, type BoundCommand } from './bind.js';
import { DeviceArray } from './device-array.js';
import type { Gpu } from './gpu.js';
import type { Command } from './lower.js';
import type { InputValues, Memory } from './memory.js';
import type { Turns } from './sites.js';
import type { Tensor } from './tensor.js';
import { Timestamps, type Timing } from './timestamps.js';

/** Windows resets a device that spends two seconds on one submit. A slow GPU does this much in a tenth. */
const FLOPS_PER_SUBMIT = 10e9;
/** What moving a byte costs on a typical GPU, in arithmetic. */
const FLOPS_PER_BYTE = 10;

/** One dispatch of a program, as profiles and the fusion playground show it. */
export interface DispatchInfo {
  readonly operation: string;
  /** The operation with its shapes. */
  readonly node: string;
  readonly kernel: string;
  readonly variant: string | undefined;
  /** The WGSL that runs, and the same before unrolling. */
  readonly code: string;
  readonly rolledCode: string;
  readonly flops: number;
  /** The size of the tensors that it reads and writes. */
  readonly bytes: number;
  readonly workgroups: number;
}

export type Outputs<Name extends string> = Record<Name, Float32Array>;
export type RunInputs = Readonly<Record<string, InputValues | DeviceArray>>;

function bytesOf(command: Command): number {
  return command.tensors.reduce((sum, tensor) => sum + tensor.bytes, 0);
}

function describe(command: Command): DispatchInfo[] {
  if ('copy' in command) return [];
  const { node, kernel, variant, dispatch } = command;
  const { name, code, rolledCode } = kernel;
  const [x, y = 1, z = 1] = dispatch.grid;
  const cost = { flops: dispatch.flops ?? 0, bytes: bytesOf(command), workgroups: x * y * z };
  return [
    { operation: node.operation.name, node: String(node), kernel: name, variant, code, rolledCode, ...cost },
  ];
}

function intoSubmits(commands: readonly BoundCommand[]): BoundCommand[][] {
  const submits: BoundCommand[][] = [[]];
  let work = 0;
  for (const bound of commands) {
    const { command } = bound;
    const cost = 'copy' in command ? 0 : (command.dispatch.flops ?? 0) + FLOPS_PER_BYTE * bytesOf(command);
    if (work > 0 && work + cost > FLOPS_PER_SUBMIT) {
      submits.push([]);
      work = 0;
    }
    submits.at(-1)!.push(bound);
    work += cost;
  }
  return submits;
}

/** A recorded step: fused, planned and bound once, then replayed. */
export class Program<Name extends string = string> {
  readonly dispatches: readonly DispatchInfo[];
  /** The tensor that each of `dispatches` computes, or helps to. */
  readonly tensors: readonly Tensor[];
  private readonly submits: BoundCommand[][];
  /** Idle read-back buffers: a set for each run that has been in flight at once. */
  private readonly spareStagings: Map<Tensor, GPUBuffer>[] = [];

  constructor(
    private readonly gpu: Gpu,
    private readonly memory: Memory,
    commands: readonly BoundCommand[],
    /** Each output in the parts that its batch was split into. */
    private readonly outputs: ReadonlyMap<Name, Tensor[]>,
    /** How often each fusion rule applied. */
    readonly fusions: Readonly<Record<string, number>>,
    private readonly turns: Turns,
  ) {
    this.dispatches = commands.flatMap(({ command }) => describe(command));
    this.tensors = commands.flatMap(({ command }) => ('copy' in command ? [] : command.node));
    this.submits = intoSubmits(commands);
  }

  /** The device memory that the program and its variables hold. Running allocates no more than read-back space. */
  get deviceBytes(): number {
    return this.memory.bytes;
  }

  /** The kernel variant of every node that has several; `variants` in the options repeats the choice. */
  get variants(): Record<string, string> {
    return Object.fromEntries(
      this.dispatches.flatMap(({ node, variant }) => (variant ? [[node, variant]] : [])),
    );
  }

  /**
   * Runs the step and reads its outputs. The inputs are copied and the work is submitted before this
   * returns, so the next run can be prepared and started before this one is awaited.
   */
  run(inputs: RunInputs = {}): Promise<Outputs<Name>> {
    return this.runInTurn(inputs);
  }

  /** Like `run`, and times each of `dispatches` with timestamp queries. */
  async profile(
    inputs: RunInputs = {},
  ): Promise<{ outputs: Outputs<Name>; timings: (DispatchInfo & Timing)[] }> {
    const timestamps = new Timestamps(this.gpu);
    const outputs = await this.runInTurn(inputs, timestamps);
    const timings = (await timestamps.read()).map((timing, index) => ({
      ...this.dispatches[index],
      ...timing,
    }));
    return { outputs, timings };
  }

  /** Frees the program's buffers. Its variables stay. */
  destroy(): void {
    this.turns.after(() => this.memory.destroy());
  }

  private runInTurn(inputs: RunInputs, timestamps?: Timestamps): Promise<Outputs<Name>> {
    return this.turns
      .take(inputs, (given) => this.execute(given, timestamps))
      .catch(async (error) => Promise.reject(await blame(this.gpu, this.submits.flat(), error)));
  }

  private async execute(inputs: RunInputs, timestamps?: Timestamps): Promise<Outputs<Name>> {
    const { device } = this.gpu;
    const stagings = await this.gpu.checked('Running a step', () => {
      let stagings!: Map<Tensor, GPUBuffer>;
      for (const commands of this.submits) {
        const encoder = device.createCommandEncoder();
        if (commands === this.submits[0]) this.memory.upload(inputs, encoder);
        encodeCommands(encoder, commands, timestamps && (() => timestamps.nextPass()));
        if (commands === this.submits.at(-1)) stagings = this.encodeReadBack(encoder);
        device.queue.submit([encoder.finish()]);
      }
      return stagings;
    });
    const filling = Object.values(inputs).map((given) => given instanceof DeviceArray && given.filled);
    return (await Promise.all([this.readOutputs(stagings), ...filling]))[0];
  }

  private createStagings(): Map<Tensor, GPUBuffer> {
    const parts = new Set([...this.outputs.values()].flat());
    return new Map([...parts].map((part) => [part, this.memory.keep(this.gpu.stagingBuffer(part.bytes))]));
  }

  private encodeReadBack(encoder: GPUCommandEncoder): Map<Tensor, GPUBuffer> {
    const stagings = this.spareStagings.pop() ?? this.createStagings();
    for (const [part, staging] of stagings) {
      const { buffer, offset } = this.memory.placeOf(part);
      encoder.copyBufferToBuffer(buffer, offset, staging, 0, part.bytes);
    }
    return stagings;
  }

  private async readOutputs(stagings: Map<Tensor, GPUBuffer>): Promise<Outputs<Name>> {
    if (stagings.size === 0) await this.gpu.finished();
    const values = new Map<Tensor, Float32Array>();
    await Promise.all(
      [...stagings].map(async ([part, staging]) =>
        values.set(part, new Float32Array(await this.gpu.download(staging))),
      ),
    );
    this.spareStagings.push(stagings);
    const joined = [...this.outputs].map(([name, parts]) => [
      name,
      join(parts.map((part) => values.get(part)!)),
    ]);
    return Object.fromEntries(joined);
  }
}

function join(parts: Float32Array[]): Float32Array {
  if (parts.length === 1) return parts[0];
  const whole = new Float32Array(parts.reduce((sum, part) => sum + part.length, 0));
  parts.reduce((offset, part) => (whole.set(part, offset), offset + part.length), 0);
  return whole;
}
