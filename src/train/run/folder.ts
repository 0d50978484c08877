import { existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { UserError } from '../../errors.js';
import { fileError, makeFolder, writeAtomically } from '../../platform/files.js';
import { lockFolder } from './lock.js';
import { readRecord, type RunRecord } from './record.js';

/** In the order in which they are removed, so that what is left at any moment can still be resumed. */
const FILES = {
  page: 'report.html',
  trace: 'trace.json',
  model: 'model.safetensors',
  lastModel: 'last.safetensors',
  checkpoint: 'checkpoint.safetensors',
  log: 'log.jsonl',
  record: 'run.json',
};

export type RunPaths = Record<keyof typeof FILES, string>;

export function runPaths(folder: string): RunPaths {
  return Object.fromEntries(
    Object.entries(FILES).map(([key, name]) => [key, join(folder, name)]),
  ) as RunPaths;
}

export interface Intent {
  readonly resume?: boolean;
  readonly overwrite?: boolean;
}

/**
 * The record of the run to go on with, or undefined where a new one may start. `resume` comes before
 * `overwrite`, so that any command can be repeated with --resume added.
 */
export async function runToResume(
  folder: string,
  { resume, overwrite }: Intent,
): Promise<RunRecord | undefined> {
  const paths = runPaths(folder);
  if (resume && existsSync(paths.record)) return readRecord(paths.record);
  const found = Object.values(paths).find(existsSync);
  if (!found || overwrite) return undefined;
  throw new UserError(
    existsSync(paths.record)
      ? `${folder} already holds a run. Add --resume to go on with it or --overwrite to replace it, or choose another --out.`
      : `${found} already exists, and there is no ${FILES.record} to resume from. Add --overwrite to replace it, or choose another --out.`,
  );
}

/** A run's folder, held against other processes until `release`. */
export class RunFolder {
  private constructor(
    readonly paths: RunPaths,
    readonly release: () => void,
  ) {}

  static async claim(folder: string): Promise<RunFolder> {
    await makeFolder(folder);
    const release = await lockFolder(folder).catch((error: unknown) => {
      throw error instanceof UserError ? error : fileError(error, folder, 'write');
    });
    // An atomic write that was killed leaves its temporary file: the file's name and a number.
    for (const name of readdirSync(folder)) {
      const stem = /^(.+)\.\d{5,}$/.exec(name)?.[1] ?? '';
      if (Object.values(FILES).includes(stem)) rmSync(join(folder, name), { force: true });
    }
    return new RunFolder(runPaths(folder), release);
  }

  /** Removes a run's files, and leaves any others. */
  clear(): void {
    for (const path of Object.values(this.paths)) rmSync(path, { force: true });
  }

  writeRecord(record: RunRecord): Promise<void> {
    return writeAtomically(this.paths.record, `${JSON.stringify(record, null, 2)}\n`);
  }
}
