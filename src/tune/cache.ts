// The kernel variants that `rsnet tune` found fastest: one file for each adapter.
import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import writeFileAtomic from 'write-file-atomic';
import { z } from 'zod';
import type { VariantChoices } from '../engine/lower.js';
import { messageOf, UserError } from '../errors.js';
import type { AdapterDescription } from '../platform/adapter.js';
import { cacheFolder } from '../platform/cache-folder.js';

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

/** The adapter's tuned variants, for the `variants` option of an engine or a program. None if never tuned. */
export function loadTunedVariants(
  adapter: AdapterDescription,
  onWarning: (message: string) => void = () => {},
): VariantChoices {
  const path = tuningPath(adapter);
  let cause: string;
  try {
    // A TextDecoder drops the byte-order mark that some editors add.
    const parsed = CacheFile.safeParse(JSON.parse(new TextDecoder().decode(readFileSync(path))));
    if (parsed.success) return parsed.data.variants;
    cause = `it is no tuning file of version ${FORMAT_VERSION}`;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT' || code === 'ENOTDIR') return {};
    cause = error instanceof SyntaxError ? 'it is damaged' : messageOf(error);
  }
  onWarning(`Ignoring ${path}: ${cause}. The default kernels are used; \`rsnet tune\` writes it anew.`);
  return {};
}

/** Replaces the adapter's tuned variants. */
export function saveTunedVariants(adapter: AdapterDescription, variants: VariantChoices): void {
  const path = tuningPath(adapter);
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileAtomic.sync(
      path,
      `${JSON.stringify({ version: FORMAT_VERSION, adapter, variants }, null, 2)}\n`,
    );
  } catch (error) {
    throw new UserError(
      `Cannot write ${path}: ${messageOf(error)}. Set RSNET_CACHE to a folder that you can write.`,
    );
  }
}
