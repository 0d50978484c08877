// Finds image files among whatever else lies in a folder, and names their outputs.
import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, extname, join, parse, resolve } from 'node:path';
import { UserError } from '../errors.js';
import { failedTo } from '../platform/files.js';
import { folded } from './wording.js';

const IMAGE = /\.(png|jpe?g|jfif|tiff?|webp|gif|avif|bmp)$/i;
/** Listed too, so that they are refused with a remedy and not passed over in silence. */
export const UNSUPPORTED_IMAGE = /\.(heic|jp2|psd|p[bgp]m|npy)$/i;
export const CAMERA_RAW = /\.(dng|cr[23]|nef|arw)$/i;
const SYSTEM_FILE = /^(\.|~\$|(thumbs\.db|desktop\.ini|__macosx|@eadir|classes\.json)$)/i;

export const isImage = (path: string): boolean =>
  [IMAGE, UNSUPPORTED_IMAGE, CAMERA_RAW].some((kind) => kind.test(path));
export const isOutlineFile = (path: string): boolean => /\.((geo)?json(\.gz)?|roi|zip|txt)$/i.test(path);
export const stemOf = (path: string): string => parse(path).name;

/** Paths without system files, in an order that is the same on every machine. */
export async function listFolder(folder: string): Promise<{ files: string[]; folders: string[] }> {
  const entries = await readdir(folder, { withFileTypes: true }).catch(failedTo('read', folder));
  const files: string[] = [];
  const folders: string[] = [];
  for (const entry of entries.filter(({ name }) => !SYSTEM_FILE.test(name))) {
    const path = join(folder, entry.name);
    const target = entry.isSymbolicLink() ? await stat(path).catch(() => entry) : entry;
    (target.isDirectory() ? folders : files).push(path);
  }
  return { files: files.sort(), folders: folders.sort() };
}

/** Each file's stem, with its extension, folder or a number added where stems would collide. */
export function distinctNames(paths: readonly string[]): string[] {
  const withExtension = (path: string): string => `${stemOf(path)}_${extname(path).slice(1)}`;
  const withFolder = (path: string): string => `${basename(dirname(resolve(path)))}_${stemOf(path)}`;
  const names: (string | undefined)[] = paths.map(() => undefined);
  const taken = new Set<string>();
  for (const naming of [stemOf, withExtension, withFolder]) {
    const uses = new Map<string, number>();
    const keys = paths.map((path) => folded(naming(path)));
    for (const key of keys) uses.set(key, (uses.get(key) ?? 0) + 1);
    keys.forEach((key, index) => {
      if (names[index] !== undefined || uses.get(key) !== 1 || taken.has(key)) return;
      names[index] = naming(paths[index]);
      taken.add(key);
    });
  }
  return names.map((name, index) => {
    for (let number = 1; name === undefined; number++) {
      const numbered = `${stemOf(paths[index])}_${number}`;
      if (!taken.has(folded(numbered))) name = numbered;
    }
    taken.add(folded(name));
    return name;
  });
}

export interface NamedFile {
  path: string;
  /** A stem for this file's outputs that no other file of the list has. */
  name: string;
}

/** The given files and the images in the given folders. */
export async function listImages(paths: readonly string[]): Promise<NamedFile[]> {
  const found = new Map<string, string>();
  for (const path of paths) {
    const isFolder = (await stat(path).catch(failedTo('read', path))).isDirectory();
    const files = isFolder ? (await listFolder(path)).files.filter(isImage) : [path];
    if (files.length === 0) {
      throw new UserError(`${path} holds no PNG, JPEG or TIFF files. Name the folder that holds the images.`);
    }
    for (const file of files) found.set(resolve(file), file);
  }
  const files = [...found.values()];
  return distinctNames(files).map((name, index) => ({ path: files[index], name }));
}
