// Models on disk.
import { open, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { decodeModel, encodeModel, type DecodeOptions } from '../model/model-file.js';
import type { Model } from '../model/model.js';
import { headerLength, LENGTH_BYTES } from '../model/safetensors.js';
import { failedTo, readBytes, writeAtomically } from '../platform/files.js';

async function readStart(path: string, length: number): Promise<Uint8Array> {
  const file = await open(path);
  const { buffer, bytesRead } = await file.read({ length }).finally(() => file.close());
  return buffer.subarray(0, bytesRead);
}

/** The model's file, where `path` may also be the folder of its run. */
export async function modelPath(path: string): Promise<string> {
  const isFolder = (await stat(path).catch(failedTo('read', path))).isDirectory();
  return isFolder ? join(path, 'model.safetensors') : path;
}

/** Reads a model file, or the model in a run's folder. */
export async function loadModel(path: string, options: DecodeOptions = {}): Promise<Model> {
  const file = await modelPath(path);
  // A scan given in the model's place is refused before all of it is read.
  headerLength(await readStart(file, LENGTH_BYTES + 1).catch(failedTo('read', file)), file);
  return decodeModel(await readBytes(file), file, options);
}

export async function saveModel(path: string, model: Model): Promise<void> {
  await writeAtomically(path, encodeModel(model));
}
