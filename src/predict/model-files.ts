// Models on disk.
import { stat } from 'node:fs/promises';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { decodeModel, encodeModel, type DecodeOptions } from '../model/model-file.js';
import type { Model } from '../model/model.js';
import { STARTER_WIDTHS } from '../model/nets.js';
import { MAX_START_BYTES, readLayout } from '../model/safetensors.js';
import { failedTo, readBytes, readStart, writeAtomically } from '../platform/files.js';

/** The word for the model that comes with rsnet, and that model's `recipe`. */
export const STARTER = 'starter';

export function starterPath(width: number = STARTER_WIDTHS[0]): string {
  return fileURLToPath(new URL(`../../models/starter-w${width}.safetensors`, import.meta.url));
}

/** The model's file, where `path` may also be the folder of its run, or the word for the starter. */
export async function modelPath(path: string): Promise<string> {
  if (path === STARTER && !existsSync(path)) return starterPath();
  const isFolder = (await stat(path).catch(failedTo('read', path))).isDirectory();
  return isFolder ? join(path, 'model.safetensors') : path;
}

/** A safetensors file's bytes. A scan in its place, or one with a long tail, is refused without being read. */
export async function readTensorFile(path: string): Promise<Uint8Array> {
  const { start, size } = await readStart(path, MAX_START_BYTES);
  readLayout(start, size, path);
  return start.length === size ? start : readBytes(path);
}

/** Reads a model file, the model in a run's folder, or for `starter` the one that comes with rsnet. */
export async function loadModel(path: string, options: DecodeOptions = {}): Promise<Model> {
  const file = await modelPath(path);
  return decodeModel(await readTensorFile(file), file, options);
}

export async function saveModel(path: string, model: Model): Promise<void> {
  await writeAtomically(path, encodeModel(model));
}
