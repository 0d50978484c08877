import { z } from 'zod';
import { readJson } from '../../data/json-file.js';
import { UserError } from '../../errors.js';
import { SettingsSchema } from '../settings.js';

export const RUN_VERSION = 2;

const Hashes = z.record(z.string(), z.string());

const RunRecord = z.object({
  /** A run of version 1 goes on without pixel sizes, and with the `best` of its time. */
  version: z.literal([1, RUN_VERSION]),
  /** The release that started the run. */
  rsnet: z.string(),
  settings: SettingsSchema,
  data: z.object({
    classes: z.array(z.string()),
    reading: z.object({
      classes: z.array(z.string()).optional(),
      maskValues: z.record(z.string(), z.string()).optional(),
      ignore: z.string().optional(),
      imageBits: z.int().optional(),
    }),
    files: Hashes,
    validationFiles: Hashes.optional(),
  }),
  /** The model that the run started from. */
  init: z.object({ path: z.string(), hash: z.string() }).optional(),
  adapter: z.object({ kind: z.string(), name: z.string() }),
  /** The kernel variant of each operation, which decides the order of sums and so the last bits. */
  variants: z.record(z.string(), z.string()),
});

/** What run.json holds: all that is needed to repeat a run, but for the data itself. */
export type RunRecord = z.infer<typeof RunRecord>;

export async function readRecord(path: string): Promise<RunRecord> {
  const kind = 'the record of a run';
  const { version } = await readJson(path, z.object({ version: z.int() }), kind);
  if (version > RUN_VERSION) {
    throw new UserError(
      `${path} is of version ${version}, from a later release. Update rsnet to use this run.`,
    );
  }
  return readJson(path, RunRecord, kind);
}
