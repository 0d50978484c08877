import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeSyntheticDataset } from '../../src/data/synth/write-dataset.js';
import { runPaths } from '../../src/train/run/folder.js';
import { readLog } from '../../src/train/run/log.js';
import { readRecord } from '../../src/train/run/record.js';
import { scratchFolder } from '../support/cli.js';

export const newRun = () => join(scratchFolder(), 'run');

/** Four labelled and two unlabelled tiles of 32 x 32. */
export async function smallData(options: Parameters<typeof writeSyntheticDataset>[1] = {}) {
  const folder = join(scratchFolder(), 'data');
  const sizes = { cores: 2, tiles: 2, unlabelled: 1, width: 32, height: 32, mmPerPx: 1 };
  await writeSyntheticDataset(folder, { ...sizes, ...options });
  return folder;
}

export async function readRun(run: string) {
  const paths = runPaths(run);
  return { record: await readRecord(paths.record), log: readLog(paths.log) };
}

/** What must be the same, bit for bit, in two runs of one command. */
export function outcomeOf(run: string) {
  const read = (name: string) => readFileSync(join(run, name), 'latin1');
  return {
    model: read('model.safetensors'),
    checkpoint: read('checkpoint.safetensors'),
    log: read('log.jsonl'),
  };
}

/** Options that stop a run by its signal, a step or two after `step`. */
export function stopAfter(step: number) {
  const controller = new AbortController();
  const onProgress = (progress: { step: number }) => progress.step === step && controller.abort();
  return { signal: controller.signal, onProgress };
}
