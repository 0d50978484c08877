import { ENGINE_OPTIONS, type EngineOptions } from '../engine/runtime.js';
import { declareUnguarded } from '../engine/sites.js';
import { requestDevice } from '../engine/target.js';
import { Engine } from '../model/engine.js';
import { warnOfUnknownOptions } from '../unknown-options.js';
import {
  dropsGuards,
  findAdapter,
  noAdapterError,
  openAdapter,
  type AdapterDescription,
  type AdapterHints,
} from './adapter.js';
import { sleepingWait } from './sleeping-wait.js';

export type { AdapterDescription };

export interface OpenOptions extends EngineOptions, AdapterHints {
  /** hardware, lavapipe, swiftshader or warp. By default RSNET_ADAPTER, else the first of those that is found. */
  readonly adapter?: string;
}

/** An engine on a device that Dawn opened in this process. */
export class NodeEngine extends Engine {
  constructor(
    device: GPUDevice,
    options: EngineOptions,
    readonly adapter: AdapterDescription,
  ) {
    super(device, { wait: sleepingWait(), ...options });
  }
}

/** Opens the best adapter of this machine. Call `destroy` on the engine when you are done with it. */
export async function openEngine(options: OpenOptions = {}): Promise<NodeEngine> {
  warnOfUnknownOptions('openEngine', options, { ...ENGINE_OPTIONS, adapter: true, smallSteps: true });
  const { adapter, smallSteps, ...others } = options;
  const found = await openAdapter(adapter, { smallSteps });
  const { kind } = found.description;
  const device = await requestDevice(found.adapter);
  if (dropsGuards(kind)) {
    declareUnguarded(device, async () => {
      const twin = await findAdapter(kind, { smallSteps, guarded: true });
      if (!twin) throw noAdapterError([kind]);
      return requestDevice(twin.adapter);
    });
  }
  const known = Object.entries(others).filter(([name]) => name in ENGINE_OPTIONS);
  return new NodeEngine(device, Object.fromEntries(known), found.description);
}

/** Whether training steps of this size are `smallSteps`. The bound is where lavapipe's threads break even. */
export function isSmallStep({ width, crop, batch }: { width: number; crop: number; batch: number }): boolean {
  return width ** 2 * crop ** 2 * batch < 16 ** 2 * 64 ** 2 * 4;
}
