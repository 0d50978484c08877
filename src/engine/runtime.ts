import { warnOfUnknownOptions, type KnownOptions } from '../unknown-options.js';
import { withoutGradientStops } from './autodiff.js';
import { Binder } from './bind.js';
import { DeviceArray } from './device-array.js';
import { fuse, type FusionRule } from './fusion.js';
import type { Wait } from './gpu.js';
import type { Add } from './graph.js';
import type { Target } from './launch.js';
import { isForeign, lower, refuseEarlyWrites, type VariantChoices } from './lower.js';
import { Memory } from './memory.js';
import { Program } from './program.js';
import { schedule } from './schedule.js';
import { Sites } from './sites.js';
import { splitBatch, warnOfUndeclaredSum } from './split.js';
import { targetOf } from './target.js';
import type { Tensor } from './tensor.js';
import { snapshot, Variable, type Variables } from './variables.js';
import { storageOf } from './view.js';

export interface Step<Name extends string> {
  /** The f32 tensors that each run reads back. They see the variables as they were before the updates. */
  readonly outputs?: Readonly<Record<Name, Tensor>>;
  /** Changes to variables, such as an optimiser's. They run last, in this order. */
  readonly updates?: readonly Tensor[];
}

export interface CompileOptions {
  /** The fusion rules to apply, in place of the standard ones. */
  readonly rules?: readonly FusionRule[];
  /** Kernel variants, by node or by operation name. A choice that a node does not offer is passed over. */
  readonly variants?: VariantChoices;
  /** Overrides what was found out about the device, such as its kernel family. */
  readonly target?: Partial<Target>;
  /** Lowers the device's limits: batches are split to fit the first, grids to fit the second. */
  readonly maxBindingBytes?: number;
  readonly maxWorkgroups?: number;
  /**
   * Whether a software adapter checks the bounds of every access. By default it does in a program that holds
   * a shader which is not ours. Other adapters always do.
   */
  readonly guards?: boolean;
}

const COMPILE_OPTIONS: KnownOptions<CompileOptions> = {
  rules: true,
  variants: true,
  target: true,
  maxBindingBytes: true,
  maxWorkgroups: true,
  guards: true,
};
const TARGET_OPTIONS: KnownOptions<Target> = {
  family: true,
  subgroups: true,
  lanes: true,
  quadSwaps: true,
  shiftInvariant: true,
};

/** Options given to the engine are the defaults of every program that it compiles. */
export interface EngineOptions extends CompileOptions {
  readonly wait?: Wait;
}

export const ENGINE_OPTIONS: KnownOptions<EngineOptions> = { ...COMPILE_OPTIONS, wait: true };

/** Compiles steps for one device and holds their variables. `Engine` adds the operations that it needs. */
export abstract class Runtime {
  readonly target: Target;
  private readonly sites: Sites;

  protected abstract readonly add: Add;
  protected abstract readonly standardRules: readonly FusionRule[];

  constructor(
    readonly device: GPUDevice,
    private readonly options: EngineOptions = {},
  ) {
    warnOfUnknownOptions('Engine', options, ENGINE_OPTIONS);
    warnOfUnknownOptions('The target', options.target, TARGET_OPTIONS);
    this.target = { ...targetOf(device), ...options.target };
    this.sites = new Sites(device, options.wait);
  }

  /** The size of the largest tensor that one image may need. */
  get maxBindingBytes(): number {
    return Math.min(this.device.limits.maxStorageBufferBindingSize, this.options.maxBindingBytes ?? Infinity);
  }

  /** Records a step: fuses it, splits it to fit, chooses its kernels, plans its memory and binds it. */
  async compile<Name extends string = never>(
    step: Step<Name>,
    options: CompileOptions = {},
  ): Promise<Program<Name>> {
    warnOfUnknownOptions('The step of compile', step, { outputs: true, updates: true });
    warnOfUnknownOptions('compile', options, COMPILE_OPTIONS);
    warnOfUnknownOptions('The target', options.target, TARGET_OPTIONS);
    const {
      rules = this.options.rules ?? this.standardRules,
      variants = this.options.variants ?? {},
      maxBindingBytes = this.maxBindingBytes,
      maxWorkgroups = this.options.maxWorkgroups ?? this.device.limits.maxComputeWorkgroupsPerDimension,
    } = options;
    const target = { ...this.target, ...options.target };
    const named = Object.entries(step.outputs ?? {}) as [Name, Tensor][];
    for (const [name, output] of named) {
      if (output?.dataType !== 'f32') throw new Error(`The output ${name} is no f32 tensor`);
    }

    const roots = withoutGradientStops([
      ...named.map(([, output]) => snapshot(output)),
      ...(step.updates ?? []),
    ]);
    const fused = fuse(roots, rules);
    const parts = splitBatch(fused.roots, maxBindingBytes, this.add);
    const outputs = new Map(named.map(([name], index) => [name, parts[index].map(storageOf)]));
    const readBack = [...outputs.values()].flat();
    const commands = schedule(readBack, parts.slice(named.length).flat()).flatMap((node) =>
      lower(node, target, variants, this.sites.main.cache),
    );
    refuseEarlyWrites(commands, new Set(parts.slice(named.length).flat()));

    const foreign = commands.filter(isForeign);
    foreign.forEach(({ node }) => warnOfUndeclaredSum(node));
    const { guards = this.options.guards ?? foreign.length > 0 } = options;
    const site = guards ? await this.sites.guarded() : this.sites.main;
    const { gpu, cache, store } = site;
    const uses = [...commands.map((command) => command.tensors), readBack];
    const banks = new Set(
      uses.flat().flatMap((tensor) => (Variable.made(tensor) ? tensor.attributes.bank : [])),
    );
    const turns = this.sites.turnsOn(site, [...banks]);

    const memory = new Memory(gpu);
    try {
      await memory.allocate(uses, store);
      const binder = new Binder(gpu, memory, cache, maxWorkgroups);
      const binding = commands.map((command) => binder.bind(command));
      // All must have ended before a failure frees the memory.
      await Promise.allSettled(binding);
      return new Program(gpu, memory, await Promise.all(binding), outputs, fused.applied, turns);
    } catch (error) {
      memory.destroy();
      throw error;
    }
  }

  /** Device memory that outlives programs. A program that uses it is compiled with `guards: false`. */
  allocate(label: string, bytes: number): Promise<DeviceArray> {
    return DeviceArray.allocate(this.sites.main.gpu, label, bytes);
  }

  /** The variables' values after all runs started so far, by name. */
  read(variables: Variables): Promise<Map<string, Float32Array>> {
    const { main } = this.sites;
    return this.sites.turnsOn(main, variables.banks).take(undefined, () => main.store.read(variables));
  }

  /** Sets the named variables for all later runs. */
  write(variables: Variables, values: ReadonlyMap<string, ArrayLike<number>>): Promise<void> {
    const { main } = this.sites;
    return this.sites
      .turnsOn(main, variables.banks)
      .take(values, (given) => main.store.write(variables, given));
  }

  /** Frees the variables' device memory. Programs that use them can no longer run. */
  release(variables: Variables): void {
    this.sites.release(variables.banks);
  }

  /** Destroys the device, and everything on it. */
  destroy(): void {
    this.sites.destroy();
  }
}
