// The images of outline files that are read outside a data set, since most formats do not state a size.
import { group } from 'd3-array';
import { basename, dirname, join, resolve } from 'node:path';
import { isImage, isOutlineFile } from '../list-files.js';
import { IMAGE_FOLDER, listIfThere, MASK_FOLDER } from './folders.js';
import { KINDS, type Labels } from './labels.js';
import { describe, isNameless, Pairs } from './names.js';

async function imageFoldersIn(top: string): Promise<string[]> {
  return (await listIfThere(top)).folders.filter((folder) => IMAGE_FOLDER.test(basename(folder)));
}

/** The likeliest first. */
async function imageFoldersFor(folder: string): Promise<string[]> {
  const [name, parent] = [basename(resolve(folder)), basename(dirname(resolve(folder)))];
  if (MASK_FOLDER.test(name))
    return [...(await imageFoldersIn(join(folder, '..'))), join(folder, '..'), folder];
  const mirrored = MASK_FOLDER.test(parent) ? await imageFoldersIn(join(folder, '../..')) : [];
  return [...mirrored.map((images) => join(images, name)), folder, ...(await imageFoldersIn(folder))];
}

export async function findImages(labels: Labels[]): Promise<Map<Labels, string>> {
  const imageOf = new Map<Labels, string>();
  const outlines = labels.filter(({ path }) => isOutlineFile(path));
  for (const [folder, own] of group(outlines, ({ path }) => dirname(path))) {
    for (const imageFolder of await imageFoldersFor(folder)) {
      const images = (await listIfThere(imageFolder)).files
        .filter(isImage)
        .map((path) => describe(path, imageFolder));
      // Kind by kind, since one image may have its outlines in several formats.
      for (const isOfKind of [...KINDS, ({ listed }: Labels) => listed]) {
        const open = own.filter((label) => !imageOf.has(label) && isOfKind(label));
        const pairs = new Pairs<Labels>(images);
        pairs.byListedPath(open.filter(({ listed }) => listed));
        pairs.byFileName(open.filter(({ listed }) => !listed));
        pairs.byBeingAlone(open.filter(isNameless));
        for (const [image, label] of pairs.labelOf) imageOf.set(label, image.path);
      }
    }
  }
  return imageOf;
}
