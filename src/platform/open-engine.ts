import { ENGINE_OPTIONS, type EngineOptions } from '../engine/runtime.js';
import { declareUnguarded } from '../engine/sites.js';
import { requestDevice } from '../engine/target.js';
import { messageOf, UserError } from '../errors.js';
import { Engine } from '../model/engine.js';
import { warnOfUnknownOptions, warnOnce } from '../unknown-options.js';
import { AdapterError, dropsGuards, findAdapter, wantedKinds } from './adapter.js';
import type { AdapterDescription, AdapterHints, AdapterKind } from './adapter.js';
import { selfTest } from './self-test.js';
import { sleepingWait } from './sleeping-wait.js';

export type { AdapterDescription };

/** A GPU's short waits would suffer from a sleep of a millisecond, and it does not need the processor. */
const GPU_PATIENCE_MILLISECONDS = 20;

export interface OpenOptions extends EngineOptions, AdapterHints {
  /** hardware, lavapipe, swiftshader or warp. By default RSNET_ADAPTER, else the first of those that works. */
  readonly adapter?: string;
  /** Is told of a faulty adapter that is passed over. By default that goes to the console. */
  readonly onWarning?: (message: string) => void;
}

/** An engine on a device that Dawn opened in this process. */
export class NodeEngine extends Engine {
  constructor(
    device: GPUDevice,
    options: EngineOptions,
    readonly adapter: AdapterDescription,
  ) {
    const wait = sleepingWait(adapter.kind === 'hardware' ? GPU_PATIENCE_MILLISECONDS : 0);
    super(device, { wait, ...options });
  }
}

/** An engine on the adapter of one kind, which has passed the self-test; or an `AdapterError`. */
export async function openKind(
  kind: AdapterKind,
  options: OpenOptions = {},
  tested: boolean = process.env.RSNET_SELF_TEST !== 'off',
): Promise<NodeEngine> {
  const { smallSteps } = options;
  const { adapter, description } = await findAdapter(kind, { smallSteps });
  let device: GPUDevice | undefined;
  try {
    device = await requestDevice(adapter);
    if (tested) await selfTest(new NodeEngine(device, {}, description));
  } catch (cause) {
    const fault = device ? 'fails the self-test, which RSNET_SELF_TEST=off skips' : 'does not open';
    device?.destroy();
    const reason = messageOf(cause).replace(/\.?\s*$/, '.');
    throw new AdapterError(`The adapter ${description.name} ${fault}: ${reason}`, true, { cause });
  }
  if (dropsGuards(kind)) {
    declareUnguarded(device, async () =>
      requestDevice((await findAdapter(kind, { smallSteps, guarded: true })).adapter),
    );
  }
  const known = Object.entries(options).filter(([name]) => name in ENGINE_OPTIONS);
  return new NodeEngine(device, Object.fromEntries(known), description);
}

/** For when none of the wanted kinds could be used, each for its own reason. */
export function noAdapterError(failures: readonly AdapterError[]): UserError {
  const [first, ...others] = failures;
  if (others.length === 0) {
    return new UserError(`${first.message} Drop --adapter and RSNET_ADAPTER to use another.`, {
      cause: first,
    });
  }
  const reasons = [first, ...others.filter(({ faulty }) => faulty)].map(({ message }) => message);
  return new UserError(`${reasons.join(' ')} Install your GPU's driver, or Mesa's lavapipe 25 or later.`);
}

/** Opens the best adapter of this machine. Call `destroy` on the engine when you are done with it. */
export async function openEngine(options: OpenOptions = {}): Promise<NodeEngine> {
  const known = { ...ENGINE_OPTIONS, adapter: true, smallSteps: true, onWarning: true } as const;
  warnOfUnknownOptions('openEngine', options, known);
  const { onWarning = warnOnce } = options;
  const failures: AdapterError[] = [];
  for (const kind of wantedKinds(options.adapter)) {
    try {
      const engine = await openKind(kind, options);
      for (const { faulty, message } of failures) if (faulty) onWarning(`${message} Going on with ${kind}.`);
      return engine;
    } catch (error) {
      if (!(error instanceof AdapterError)) throw error;
      failures.push(error);
    }
  }
  throw noAdapterError(failures);
}

/** Whether training steps of this size are `smallSteps`. The bound is where lavapipe's threads break even. */
export function isSmallStep({ width, crop, batch }: { width: number; crop: number; batch: number }): boolean {
  return width ** 2 * crop ** 2 * batch < 16 ** 2 * 64 ** 2 * 4;
}
