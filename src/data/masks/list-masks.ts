// The masks in files and folders: one a picture or outline file, and one for each image of a file such as COCO's.
import { stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { UserError } from '../../errors.js';
import { failedTo } from '../../platform/files.js';
import { distinctNames, isImage, listFolder } from '../list-files.js';
import { brushLayerOf } from '../outlines/label-studio.js';
import { OutlineReader } from '../outlines/read-outlines.js';
import { findImages } from '../pairing/find-images.js';
import { MASK_FOLDER } from '../pairing/folders.js';
import {
  labelsOfBrushes,
  labelsOfEntry,
  labelsOfFile,
  mayBeLabels,
  outlinesAmong,
  type Labels,
} from '../pairing/labels.js';
import { describe, type Found } from '../pairing/names.js';
import type { ReadOptions } from '../types.js';
import { maskFrom, type Mask } from './read-masks.js';

export interface MaskFile {
  path: string;
  /** A stem for this mask's outputs that no other of the list has. */
  name: string;
  /** The file name of the image that it labels, as far as that is known, and otherwise its own. */
  imageName: string;
  /** The image of an outline file, where one was found near it. */
  image?: string;
  /** `image` gives outlines their size, instead of the one that was found. */
  read(options: ReadOptions, image?: string): Promise<Mask>;
}

async function filesIn(path: string): Promise<Found[]> {
  if (!(await stat(path).catch(failedTo('read', path))).isDirectory()) return [describe(path, dirname(path))];
  const files = (await listFolder(path)).files.map((file) => describe(file, path));
  const outlines = new Set(
    MASK_FOLDER.test(basename(resolve(path))) ? files.filter(mayBeLabels) : await outlinesAmong(files),
  );
  const found = files.filter((file) => isImage(file.path) || outlines.has(file));
  if (found.length > 0) return found;
  throw new UserError(
    `${path} holds no PNG, JPEG or TIFF files, and no outlines. Name the folder that holds the masks.`,
  );
}

async function labelsIn(file: Found, reader: OutlineReader): Promise<Labels[]> {
  const whole = labelsOfFile(file, reader);
  if (file.extension !== '.json') return [whole];
  try {
    const entries = (await reader.read(file.path)).filter(({ outlines }) => outlines);
    if (entries.length === 0) throw new UserError(`${file.path} lists no labelled image.`);
    const listed = entries.map((entry) => labelsOfEntry(file.path, entry));
    // A file for one image is read again when its turn comes, so that a folder of them is never in memory at once.
    return listed.length > 1
      ? listed
      : [{ ...whole, read: async (image) => (await firstIn(file.path, reader)).read(image) }];
  } catch (error) {
    return [{ ...whole, read: () => Promise.reject(error) }];
  }
}

async function firstIn(path: string, reader: OutlineReader): Promise<Labels> {
  return labelsOfEntry(
    path,
    (await reader.read(path)).find(({ outlines }) => outlines)!,
  );
}

export async function listMasks(paths: readonly string[]): Promise<MaskFile[]> {
  const files = new Map<string, Found>();
  for (const path of paths) for (const file of await filesIn(path)) files.set(resolve(file.path), file);
  const reader = new OutlineReader();
  const labels: Labels[] = [];
  for (const file of files.values()) {
    if (!brushLayerOf(file.path)) for (const found of await labelsIn(file, reader)) labels.push(found);
  }
  labels.push(...labelsOfBrushes([...files.values()]));
  const imageOf = await findImages(labels);
  const ownPaths = labels.map(({ path, listed, task }) =>
    listed ? join(dirname(path), basename(listed)) : task ? join(dirname(path), `task-${task}.png`) : path,
  );
  return distinctNames(ownPaths).map((name, index) => {
    const image = imageOf.get(labels[index]);
    return {
      path: labels[index].path,
      name,
      imageName: basename(image ?? ownPaths[index]),
      image,
      read: (options, given) => maskFrom(labels[index], options, given ?? image),
    };
  });
}
