// A checkpoint is a safetensors file whose tensors are named GROUP/VARIABLE.
import { createHash } from 'node:crypto';
import { z } from 'zod';
import { UserError } from '../../errors.js';
import { decodeSafetensors, encodeSafetensors, type StoredTensor } from '../../model/safetensors.js';
import { writeAtomically } from '../../platform/files.js';
import { readTensorFile } from '../../predict/model-files.js';

/** Version 2 has the group `teacher`. A checkpoint without it is written as version 1. */
const CHECKPOINT_VERSION = 2;

const Position = z.object({
  /** The steps that have been taken. */
  step: z.int().min(0),
  plateau: z.object({
    falls: z.int(),
    lowest: z.number().nullable(),
    epochsSinceLowest: z.int(),
    sum: z.number(),
  }),
  /** The best validation so far, whose weights are the group `kept`. */
  kept: z.object({ step: z.int(), overallAccuracy: z.number(), meanF1: z.number() }).optional(),
});

export type Group = ReadonlyMap<string, StoredTensor>;

export interface Checkpoint {
  readonly position: z.infer<typeof Position>;
  readonly groups: Readonly<Record<string, Group>>;
}

function checksum(tensors: Group, position: string): string {
  const hash = createHash('sha256').update(position);
  for (const [name, { values }] of tensors) hash.update(name).update(values);
  return hash.digest('hex');
}

export function writeCheckpoint(path: string, checkpoint: Checkpoint): Promise<void> {
  const tensors = new Map<string, StoredTensor>();
  for (const [group, members] of Object.entries(checkpoint.groups)) {
    for (const [name, tensor] of members) tensors.set(`${group}/${name}`, tensor);
  }
  const position = JSON.stringify(checkpoint.position);
  const metadata = {
    kind: 'checkpoint',
    version: `${checkpoint.groups.teacher ? CHECKPOINT_VERSION : 1}`,
    position,
    sha256: checksum(tensors, position),
  };
  return writeAtomically(path, encodeSafetensors({ tensors, metadata }));
}

export function unusableCheckpoint(path: string, cause: string): UserError {
  return new UserError(`${path} ${cause}. Put back a copy, or delete it: --resume then starts from step 0.`);
}

export async function readCheckpoint(path: string): Promise<Checkpoint> {
  let decoded: ReturnType<typeof decodeSafetensors>;
  try {
    decoded = decodeSafetensors(await readTensorFile(path), path);
  } catch (error) {
    // The system's errors are no fault of the file.
    if ((error as Error).cause) throw error;
    throw unusableCheckpoint(path, 'is damaged or cut short');
  }
  const { tensors, metadata } = decoded;
  if (metadata.kind !== 'checkpoint') throw unusableCheckpoint(path, 'is no checkpoint');
  if (Number(metadata.version) > CHECKPOINT_VERSION) {
    throw new UserError(
      `${path} is of version ${metadata.version}, from a later release. Update rsnet to use it.`,
    );
  }
  if (metadata.sha256 !== checksum(tensors, metadata.position ?? ''))
    throw unusableCheckpoint(path, 'is damaged');

  const groups: Record<string, Map<string, StoredTensor>> = Object.create(null);
  for (const [key, tensor] of tensors) {
    const slash = key.indexOf('/');
    (groups[key.slice(0, slash)] ??= new Map()).set(key.slice(slash + 1), tensor);
  }
  return { position: Position.parse(JSON.parse(metadata.position)), groups };
}
