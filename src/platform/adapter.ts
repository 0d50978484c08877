// Finds a WebGPU adapter through Dawn: hardware, else the system's lavapipe, else the embedded SwiftShader.
import { availableParallelism, tmpdir } from 'node:os';
import { isSoftwareAdapter } from '../engine/target.js';
import { UserError } from '../errors.js';
import { captureNativeStderr } from './driver-noise.js';
import { ensureVulkanLoader, hasEmbeddedSwiftShader, swiftShaderEnvironment } from './swiftshader.js';

/** In order of preference. `warp` is the software adapter that comes with Windows. */
export const ADAPTER_KINDS = ['hardware', 'lavapipe', 'swiftshader', 'warp'] as const;
export type AdapterKind = (typeof ADAPTER_KINDS)[number];

export interface AdapterDescription {
  readonly kind: AdapterKind;
  /** Names the device and its driver's version. */
  readonly name: string;
}

export interface FoundAdapter {
  readonly gpu: GPU;
  readonly adapter: GPUAdapter;
  readonly description: AdapterDescription;
}

export interface AdapterHints {
  /** The work comes in dispatches of a fraction of a millisecond. See `lavapipeThreads`. */
  readonly smallSteps?: boolean;
}

/**
 * Our kernels stay within their buffers and never divide by zero, and Dawn's guards against both cost
 * a software adapter much time. A GPU hardly notices them, and keeps them.
 */
export function dropsGuards(kind: AdapterKind): boolean {
  return kind === 'lavapipe' || kind === 'swiftshader';
}

function dawnFlags(kind: AdapterKind, guarded: boolean): string[] {
  const unguarded = dropsGuards(kind) && !guarded;
  return [
    'disable-dawn-features=timestamp_quantization',
    ...(unguarded
      ? ['enable-dawn-features=disable_robustness,disable_polyfills_on_integer_div_and_mod']
      : []),
    ...(kind === 'lavapipe' ? ['adapter=llvmpipe'] : []),
  ];
}

export const LAVAPIPE_ADVICE =
  "Mesa's lavapipe, version 25 or later, is several times faster than SwiftShader. " +
  'On Debian 12, run scripts/install-lavapipe.sh of the rsnet package as root.';

const NOT_FOUND: Record<AdapterKind, string> = {
  hardware: 'No GPU with a Vulkan, Metal or Direct3D 12 driver was found.',
  lavapipe: `No lavapipe that Dawn accepts was found. ${LAVAPIPE_ADVICE}`,
  swiftshader: 'SwiftShader was not found; it is embedded for Linux on x64 only.',
  warp: 'WARP was not found; it exists on Windows only.',
};

/** Dawn crashes if an instance is collected before everything that was made from it. */
const instances: GPU[] = [];

function kindOf(info: GPUAdapterInfo): AdapterKind {
  if (!isSoftwareAdapter(info)) return 'hardware';
  const names = `${info.device} ${info.description}`;
  return /llvmpipe/i.test(names) ? 'lavapipe' : /swiftshader/i.test(names) ? 'swiftshader' : 'warp';
}

/**
 * lavapipe hands every dispatch to its worker threads and waits for them. On two cores that costs a
 * small dispatch more than the second core gains it, so those run on the queue's own thread.
 */
function lavapipeThreads({ smallSteps }: AdapterHints): Record<string, string> {
  const inline = smallSteps && availableParallelism() <= 2 && !process.env.LP_NUM_THREADS;
  return inline ? { LP_NUM_THREADS: '0' } : {};
}

/** Drivers read their variables when Dawn first looks for adapters. */
function withEnvironment<T>(variables: Record<string, string>, action: () => T): T {
  const before = Object.keys(variables).map((name) => [name, process.env[name]] as const);
  Object.assign(process.env, variables);
  try {
    return action();
  } finally {
    for (const [name, value] of before) {
      if (value === undefined) delete process.env[name];
      else process.env[name] = value;
    }
  }
}

/** The adapter of one kind, if this machine has it. */
export async function findAdapter(
  kind: AdapterKind,
  hints: AdapterHints & { guarded?: boolean } = {},
): Promise<FoundAdapter | undefined> {
  const { create } = await import('webgpu');
  ensureVulkanLoader();
  const environment = {
    // Mesa complains when this is unset.
    XDG_RUNTIME_DIR: process.env.XDG_RUNTIME_DIR || tmpdir(),
    ...lavapipeThreads(hints),
    ...(kind === 'swiftshader' && hasEmbeddedSwiftShader ? swiftShaderEnvironment() : {}),
  };
  const { result, noise } = withEnvironment(environment, () =>
    captureNativeStderr(() => {
      const gpu = create(dawnFlags(kind, !!hints.guarded));
      instances.push(gpu);
      const options = { powerPreference: 'high-performance', forceFallbackAdapter: kind === 'warp' } as const;
      return { gpu, request: gpu.requestAdapter(options) };
    }),
  );
  if (process.env.RSNET_DEBUG) process.stderr.write(noise);
  // Where nothing matches, Dawn rejects instead of giving null.
  const adapter = await result.request.catch(() => null);
  if (!adapter || kindOf(adapter.info) !== kind) return undefined;
  const name = adapter.info.description || adapter.info.device;
  return { gpu: result.gpu, adapter, description: { kind, name } };
}

/** The kinds to try: the one that was asked for, by argument or RSNET_ADAPTER, else all. */
export function wantedKinds(asked: string | undefined = process.env.RSNET_ADAPTER): readonly AdapterKind[] {
  if (!asked) return ADAPTER_KINDS;
  if (ADAPTER_KINDS.includes(asked as AdapterKind)) return [asked as AdapterKind];
  throw new UserError(
    `"${asked}" is no adapter. Set --adapter or RSNET_ADAPTER to one of ${ADAPTER_KINDS.join(', ')}.`,
  );
}

export function noAdapterError(kinds: readonly AdapterKind[]): UserError {
  if (kinds.length === 1)
    return new UserError(`${NOT_FOUND[kinds[0]]} Drop --adapter and RSNET_ADAPTER to use another.`);
  return new UserError(`${NOT_FOUND.hardware} Install your GPU's driver, or Mesa's lavapipe 25 or later.`);
}

export async function openAdapter(asked?: string, hints: AdapterHints = {}): Promise<FoundAdapter> {
  const kinds = wantedKinds(asked);
  for (const kind of kinds) {
    const found = await findAdapter(kind, hints);
    if (found) return found;
  }
  throw noAdapterError(kinds);
}
