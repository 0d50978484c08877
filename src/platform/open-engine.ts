import type { EngineOptions } from '../engine/runtime.js';
import { requestDevice } from '../engine/target.js';
import { Engine } from '../model/engine.js';
import { openAdapter, type AdapterDescription, type AdapterHints } from './adapter.js';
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
  const found = await openAdapter(options.adapter, options);
  return new NodeEngine(await requestDevice(found.adapter), options, found.description);
}

/** Whether training steps of this size are `smallSteps`. The bound is where lavapipe's threads break even. */
export function isSmallStep({ width, crop, batch }: { width: number; crop: number; batch: number }): boolean {
  return width ** 2 * crop ** 2 * batch < 16 ** 2 * 64 ** 2 * 4;
}
