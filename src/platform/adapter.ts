// Finds a WebGPU adapter through Dawn: hardware, else the system's lavapipe, else the embedded SwiftShader.
import { availableParallelism, tmpdir } from 'node:os';
import { isSoftwareAdapter } from '../engine/target.js';
import { messageOf, UserError } from '../errors.js';
import { complaintsIn, driverCall, loadDawn } from './drivers.js';
import { ensureVulkanLoader, hasEmbeddedSwiftShader, swiftShaderEnvironment } from './swiftshader.js';

/** In order of preference. `warp` is the software adapter that comes with Windows. */
export const ADAPTER_KINDS = ['hardware', 'lavapipe', 'swiftshader', 'warp'] as const;
export type AdapterKind = (typeof ADAPTER_KINDS)[number];

export interface AdapterDescription {
  readonly kind: AdapterKind;
  /** Names the device and its driver's version. */
  readonly name: string;
  /** Of a GPU, the driver alone. Files of the first release name a GPU so. */
  readonly driver?: string;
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

/** Why an adapter cannot be used. It is `faulty` if the machine seems to have it. */
export class AdapterError extends UserError {
  constructor(
    message: string,
    readonly faulty: boolean,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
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

/** Dawn picks these by name. To `forceFallbackAdapter` it answers with SwiftShader alone. */
const DAWN_NAMES: { [Kind in AdapterKind]?: string } = {
  lavapipe: 'llvmpipe',
  warp: 'Microsoft Basic Render Driver',
};

/** Dawn does not say which device it rejects. This is its complaint about the lavapipe of Debian 12 itself. */
const OLD_LAVAPIPE = /shaderUniform\*ArrayDynamicIndexing/;

/** Dawn crashes if an instance is collected before everything that was made from it. */
const instances: GPU[] = [];

/**
 * Our kernels stay within their buffers and never divide by zero, and Dawn's guards against both cost
 * a software adapter much time. A GPU hardly notices them, and keeps them.
 */
export function dropsGuards(kind: AdapterKind): boolean {
  return kind === 'lavapipe' || kind === 'swiftshader';
}

function dawnFlags(kind: AdapterKind, guarded: boolean): string[] {
  const flags = ['disable-dawn-features=timestamp_quantization'];
  if (dropsGuards(kind) && !guarded)
    flags.push('enable-dawn-features=disable_robustness,disable_polyfills_on_integer_div_and_mod');
  if (DAWN_NAMES[kind]) flags.push(`adapter=${DAWN_NAMES[kind]}`);
  // Dawn's variable DAWNNODE_BACKEND is left to choose among the backends of a GPU.
  if (kind !== 'hardware' && process.platform === 'linux') flags.push('backend=vulkan');
  return flags;
}

function describe(info: GPUAdapterInfo): AdapterDescription {
  const driver = info.description || info.device;
  if (!isSoftwareAdapter(info)) {
    // Dawn gives the model in the form amd-radeon-rx-7900-xtx-.
    const model = info.device.replaceAll('-', ' ').trim();
    return { kind: 'hardware', name: [model, info.description].filter(Boolean).join(', '), driver };
  }
  const names = `${info.device} ${info.description}`;
  const kind = /llvmpipe/i.test(names) ? 'lavapipe' : /swiftshader/i.test(names) ? 'swiftshader' : 'warp';
  return { kind, name: driver };
}

/** Whether the name in a run's record means this adapter. */
export function isSameAdapter(stored: { readonly name: string }, adapter: AdapterDescription): boolean {
  return stored.name === adapter.name || stored.name === adapter.driver;
}

/**
 * lavapipe hands every dispatch to its worker threads and waits for them. On two cores that costs a
 * small dispatch more than the second core gains it, so those run on the queue's own thread.
 */
function lavapipeThreads({ smallSteps }: AdapterHints): Record<string, string> {
  const inline = smallSteps && availableParallelism() <= 2 && !process.env.LP_NUM_THREADS;
  return inline ? { LP_NUM_THREADS: '0' } : {};
}

async function environmentFor(kind: AdapterKind, hints: AdapterHints): Promise<Record<string, string>> {
  try {
    await ensureVulkanLoader();
    return {
      // Mesa complains when this is unset.
      XDG_RUNTIME_DIR: process.env.XDG_RUNTIME_DIR || tmpdir(),
      ...lavapipeThreads(hints),
      ...(kind === 'swiftshader' && hasEmbeddedSwiftShader && (await swiftShaderEnvironment())),
    };
  } catch (cause) {
    if (kind === 'swiftshader') {
      throw new AdapterError(`SwiftShader is not at hand. ${messageOf(cause)}`, true, { cause });
    }
    throw new AdapterError(`${NOT_FOUND[kind]} The system has no Vulkan loader.`, false, { cause });
  }
}

/** The adapter of one kind, or an `AdapterError`. */
export async function findAdapter(
  kind: AdapterKind,
  hints: AdapterHints & { guarded?: boolean } = {},
): Promise<FoundAdapter> {
  const { create } = await loadDawn();
  const call = await driverCall();
  const { result, noise } = call(await environmentFor(kind, hints), () => {
    const gpu = create(dawnFlags(kind, !!hints.guarded));
    instances.push(gpu);
    return { gpu, request: gpu.requestAdapter({ powerPreference: 'high-performance' }) };
  });
  if (process.env.RSNET_DEBUG) process.stderr.write(noise);
  // Where no name matches, Dawn rejects instead of giving null.
  const adapter = await result.request.catch(() => null);
  const description = adapter && describe(adapter.info);
  if (adapter && description?.kind === kind) return { gpu: result.gpu, adapter, description };

  const complaints = kind === 'warp' ? [] : complaintsIn(noise);
  const said = complaints.length > 0 ? ` Dawn and the drivers say: ${complaints.join(' ')}` : '';
  const rejected = kind === 'hardware' && complaints.some((line) => !OLD_LAVAPIPE.test(line));
  throw new AdapterError(`${rejected ? 'No GPU could be used.' : NOT_FOUND[kind]}${said}`, rejected);
}

/** The kinds to try: the one that was asked for, by argument or RSNET_ADAPTER, else all. */
export function wantedKinds(asked: string | undefined = process.env.RSNET_ADAPTER): readonly AdapterKind[] {
  if (!asked) return ADAPTER_KINDS;
  if (ADAPTER_KINDS.includes(asked as AdapterKind)) return [asked as AdapterKind];
  throw new UserError(
    `"${asked}" is no adapter. Set --adapter or RSNET_ADAPTER to one of ${ADAPTER_KINDS.join(', ')}.`,
  );
}
