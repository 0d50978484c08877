import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Option } from 'commander';
import { ADAPTER_KINDS, LAVAPIPE_ADVICE, wantedKinds } from '../platform/adapter.js';
import { cacheFolder } from '../platform/cache-folder.js';
import { openEngine, type NodeEngine, type OpenOptions } from '../platform/open-engine.js';
import { note, warn } from './output.js';

export interface DeviceFlags {
  adapter?: string;
}

export function adapterOption(): Option {
  const description = 'the adapter to use (default: RSNET_ADAPTER, else the first of these that works)';
  return new Option('--adapter <kind>', description).choices(ADAPTER_KINDS);
}

/** Advice that has been given once is left to `rsnet devices` from then on. */
function adviseLavapipeOnce(): void {
  const marker = join(cacheFolder(), 'lavapipe-advised');
  if (existsSync(marker)) return;
  note(`Running on the embedded SwiftShader. ${LAVAPIPE_ADVICE}`);
  try {
    mkdirSync(cacheFolder(), { recursive: true });
    writeFileSync(marker, '');
  } catch {
    // With no cache to remember it in, the advice is given again.
  }
}

/** Runs `work` on the chosen adapter and lets the device go, so that the process can exit. */
export async function withEngine<T>(
  options: OpenOptions,
  work: (engine: NodeEngine) => Promise<T>,
): Promise<T> {
  const engine = await openEngine({ onWarning: warn, ...options });
  try {
    if (engine.adapter.kind === 'swiftshader' && wantedKinds(options.adapter).length > 1)
      adviseLavapipeOnce();
    return await work(engine);
  } finally {
    engine.destroy();
  }
}
