// The kernel variants that `rsnet tune` found fastest: one file for each adapter.
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import type { VariantChoices } from '../engine/lower.js';
import { messageOf, UserError } from '../errors.js';
import type { AdapterDescription } from '../platform/adapter.js';
import { cacheFolder } from '../platform/cache-folder.js';
import { writeAtomically } from '../platform/files.js';

const FORMAT_VERSION = 1;
const CacheFile = z.object({
  version: z.literal(FORMAT_VERSION),
  variants: z.record(z.string(), z.string()),
});

/** An adapter's name holds its driver's version, so a new driver starts from the defaults. */
export function tuningPath({ kind, name }: AdapterDescription): string {
  const digest = createHash('sha256').update(name).digest('hex').slice(0, 12);
  return join(cacheFolder(), 'tuning', `${kind}-${digest}.json`);
}

/** The adapter's own file, and that of the first release, which had one for all GPUs of a driver. */
function pathsOf(adapter: AdapterDescription): string[] {
  return [adapter.name, adapter.driver ?? adapter.name].map((name) => tuningPath({ ...adapter, name }));
}

/** The adapter's tuned variants, for the `variants` option of an engine or a program. None if never tuned. */
export function loadTunedVariants(
  adapter: AdapterDescription,
  onWarning: (message: string) => void = () => {},
): VariantChoices {
  const path = pathsOf(adapter).find(existsSync);
  if (!path) return {};
  let cause: string;
  try {
    // A TextDecoder drops the byte-order mark that some editors add.
    const parsed = CacheFile.safeParse(JSON.parse(new TextDecoder().decode(readFileSync(path))));
    if (parsed.success) return parsed.data.variants;
    cause = `it is no tuning file of version ${FORMAT_VERSION}`;
  } catch (error) {
    cause = error instanceof SyntaxError ? 'it is damaged' : messageOf(error);
  }
  onWarning(`Ignoring ${path}: ${cause}. The default kernels are used; \`rsnet tune\` writes it anew.`);
  return {};
}

/** Replaces the adapter's tuned variants. */
export async function saveTunedVariants(
  adapter: AdapterDescription,
  variants: VariantChoices,
): Promise<void> {
  const text = `${JSON.stringify({ version: FORMAT_VERSION, adapter, variants }, null, 2)}\n`;
  await writeAtomically(tuningPath(adapter), text).catch((cause: unknown) => {
    throw new UserError(`${messageOf(cause)} RSNET_CACHE sets that folder.`, { cause });
  });
}

export function clearTunedVariants(adapter: AdapterDescription): void {
  for (const path of pathsOf(adapter)) rmSync(path, { force: true });
}
