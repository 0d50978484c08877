// Builds everything that a command needs once, so that replaying it is a few calls.
import { BufferUsage, GpuError, type Gpu } from './gpu.js';
import type { Command, CopyCommand, DispatchCommand } from './lower.js';
import type { Memory } from './memory.js';
import type { PipelineCache } from './pipelines.js';
import { roundUp } from './tensor.js';

type Triple = [number, number, number];

export type BoundCommand = { readonly command: Command } & (
  | {
      readonly inPass: true;
      encode(pass: GPUComputePassEncoder): void;
      bindOnly(pass: GPUComputePassEncoder): void;
    }
  | { readonly inPass: false; encode(encoder: GPUCommandEncoder): void }
);

/** Cuts a grid into boxes within the device's limit. A shader adds its box's origin to its workgroup id. */
function gridBoxes(grid: Triple, limit: number): { origin: Triple; size: Triple }[] {
  const [xs, ys, zs] = grid.map((length) =>
    Array.from({ length: Math.ceil(length / limit) }, (_, index) => index * limit),
  );
  return zs
    .flatMap((z) => ys.flatMap((y) => xs.map((x): Triple => [x, y, z])))
    .map((origin) => ({
      origin,
      size: origin.map((start, axis) => Math.min(limit, grid[axis] - start)) as Triple,
    }));
}

export class Binder {
  private placeholder?: GPUBuffer;

  constructor(
    private readonly gpu: Gpu,
    private readonly memory: Memory,
    private readonly cache: PipelineCache,
    private readonly gridLimit: number,
  ) {}

  /** Also encodes the command once on trial, so that an invalid one fails here, under its own name. */
  async bind(command: Command): Promise<BoundCommand> {
    const bound = 'copy' in command ? this.bindCopy(command) : await this.bindDispatch(command);
    await this.gpu.checked(labelOf(command), () => {
      const encoder = this.gpu.device.createCommandEncoder();
      encodeCommands(encoder, [bound]);
      encoder.finish();
    });
    return bound;
  }

  private bindCopy(command: CopyCommand): BoundCommand {
    const { count, fromOffset = 0, toOffset = 0 } = command.copy;
    const [from, to] = [command.copy.from, command.copy.to].map((tensor) => this.memory.placeOf(tensor));
    return {
      command,
      inPass: false,
      encode: (encoder) =>
        encoder.copyBufferToBuffer(
          from.buffer,
          from.offset + 4 * fromOffset,
          to.buffer,
          to.offset + 4 * toOffset,
          4 * count,
        ),
    };
  }

  private async bindDispatch(command: DispatchCommand): Promise<BoundCommand> {
    const { kernel, dispatch } = command;
    const { pipeline, layout } = await this.cache.pipelineFor(kernel);
    const [x, y = 1, z = 1] = dispatch.grid;
    if (![x, y, z].every((count) => Number.isInteger(count) && count > 0)) {
      throw new Error(`${labelOf(command)}: [${x}, ${y}, ${z}] is no grid of workgroups`);
    }
    const boxes = gridBoxes([x, y, z], this.gridLimit);
    if (boxes.length > 1 && !kernel.hasParam('gridOrigin')) {
      throw new Error(`${labelOf(command)}: over ${this.gridLimit} workgroups need #include "grid.wgsl"`);
    }
    const groups = await this.gpu.checked(labelOf(command), () =>
      boxes.map(({ origin }) => this.bindGroup(command, layout, origin)),
    );
    const encode = (pass: GPUComputePassEncoder): void => {
      pass.setPipeline(pipeline);
      boxes.forEach(({ size }, index) => {
        pass.setBindGroup(0, groups[index]);
        pass.dispatchWorkgroups(...size);
      });
    };
    return { command, inPass: true, encode, bindOnly: (pass) => pass.setBindGroup(0, groups[0]) };
  }

  private bindGroup(command: DispatchCommand, layout: GPUBindGroupLayout, gridOrigin: Triple): GPUBindGroup {
    const { kernel, dispatch, bound } = command;
    const { device } = this.gpu;
    const storage = kernel.storage.map(({ binding }, index) => {
      if (bound[index]) return { binding, resource: this.memory.placeOf(bound[index]) };
      this.placeholder ??= this.memory.keep(this.gpu.storageBuffer('placeholder', 16));
      return { binding, resource: { buffer: this.placeholder } };
    });
    const uniforms = kernel.uniforms.map((uniform) => {
      const bytes = kernel.pack(uniform, { ...dispatch.params, gridOrigin });
      const usage = BufferUsage.UNIFORM | BufferUsage.COPY_DST;
      const buffer = this.memory.keep(device.createBuffer({ size: roundUp(bytes.length, 16), usage }));
      device.queue.writeBuffer(buffer, 0, bytes.slice());
      return { binding: uniform.binding, resource: { buffer } };
    });
    return device.createBindGroup({ label: kernel.name, layout, entries: [...storage, ...uniforms] });
  }
}

function labelOf(command: Command): string {
  return 'copy' in command
    ? `The copy of ${command.node}`
    : `The kernel ${command.kernel.name} of ${command.node}`;
}

/**
 * WebGPU reports a failure for a whole submit. This tries each command by itself, without running it, and
 * gives the error of the first that fails. Where none does, as with a lost device, it lists the kernels.
 */
export async function blame(gpu: Gpu, commands: readonly BoundCommand[], error: unknown): Promise<unknown> {
  if (!(error instanceof GpuError)) return error;
  const { device } = gpu;
  const alive = await gpu.finished().then(
    () => true,
    () => false,
  );
  for (const bound of alive ? commands : []) {
    const failure = await gpu
      .checked(`${labelOf(bound.command)} failed in a run`, () => {
        const [trial, dry] = [device.createCommandEncoder(), device.createCommandEncoder()];
        encodeCommands(trial, [bound]);
        trial.finish();
        if (bound.inPass) encodeCommands(dry, [{ ...bound, encode: bound.bindOnly }]);
        device.queue.submit([dry.finish()]);
      })
      .catch((found: unknown) => found);
    if (failure) return failure;
  }
  const kernels = new Set(
    commands.flatMap(({ command }) => ('kernel' in command ? command.kernel.name : [])),
  );
  if (kernels.size === 0) return error;
  return new GpuError(`${error.message.trim()}\nThe step's kernels: ${[...kernels].join(', ')}`, {
    cause: error,
  });
}

/** Neighbouring dispatches share a pass, unless `timestamps` asks for each to be timed. */
export function encodeCommands(
  encoder: GPUCommandEncoder,
  commands: readonly BoundCommand[],
  timestamps?: (command: Command) => GPUComputePassTimestampWrites,
): void {
  let pass: GPUComputePassEncoder | undefined;
  for (const bound of commands) {
    if (!bound.inPass || timestamps) {
      pass?.end();
      pass = undefined;
    }
    if (!bound.inPass) {
      bound.encode(encoder);
      continue;
    }
    pass ??= encoder.beginComputePass(timestamps ? { timestampWrites: timestamps(bound.command) } : {});
    bound.encode(pass);
  }
  pass?.end();
}
