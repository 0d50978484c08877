import { COMPUTE_STAGE, GpuError, type Gpu } from './gpu.js';
import { Kernel } from './kernel.js';
import type { Dispatch } from './launch.js';

export interface Pipeline {
  readonly pipeline: GPUComputePipeline;
  readonly layout: GPUBindGroupLayout;
}

/** Compiles each specialisation of a shader once. Sizes are params, so that few are needed. */
export class PipelineCache {
  private readonly kernels = new Map<string, Map<string, Kernel>>();
  private readonly pipelines = new Map<Kernel, Promise<Pipeline>>();

  constructor(private readonly gpu: Gpu) {}

  kernelFor({ shader, constants, hooks }: Dispatch): Kernel {
    const specialisations = this.kernels.get(shader.source) ?? new Map<string, Kernel>();
    this.kernels.set(shader.source, specialisations);
    const key = JSON.stringify([shader.name, constants, hooks]);
    if (!specialisations.has(key)) specialisations.set(key, new Kernel(shader, { constants, hooks }));
    return specialisations.get(key)!;
  }

  pipelineFor(kernel: Kernel): Promise<Pipeline> {
    if (!this.pipelines.has(kernel)) this.pipelines.set(kernel, this.gpu.wait(this.compile(kernel)));
    return this.pipelines.get(kernel)!;
  }

  private async compile(kernel: Kernel): Promise<Pipeline> {
    const { device } = this.gpu;
    const { name: label, code } = kernel;
    // Dawn's message quotes the offending line, so it needs no more than the kernel's name.
    const module = await this.gpu.checked(`The kernel ${label} does not compile`, () =>
      device.createShaderModule({ label, code }),
    );
    const entry = (binding: number, type: GPUBufferBindingType): GPUBindGroupLayoutEntry => ({
      binding,
      visibility: COMPUTE_STAGE,
      buffer: { type },
    });
    const entries = [
      ...kernel.uniforms.map(({ binding }) => entry(binding, 'uniform')),
      ...kernel.storage.map(({ binding, writable }) =>
        entry(binding, writable ? 'storage' : 'read-only-storage'),
      ),
    ];
    const [layout, pipelineLayout] = await this.gpu.checked(`The bindings of the kernel ${label}`, () => {
      const group = device.createBindGroupLayout({ label, entries });
      return [group, device.createPipelineLayout({ label, bindGroupLayouts: [group] })] as const;
    });
    try {
      const descriptor = { label, layout: pipelineLayout, compute: { module } };
      return { layout, pipeline: await device.createComputePipelineAsync(descriptor) };
    } catch (error) {
      throw new GpuError(`The kernel ${label} does not compile: ${(error as Error).message}`, {
        cause: error,
      });
    }
  }
}
