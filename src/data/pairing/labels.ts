// Label files as things to pair and read: some label one image, some many, and some only together.
import { greatest, group } from 'd3-array';
import { basename, dirname, posix, resolve } from 'node:path';
import { UserError } from '../../errors.js';
import { readStart } from '../../platform/files.js';
import { isImage, isOutlineFile } from '../list-files.js';
import { readRawMask } from '../masks/raw-mask.js';
import type { RawMask } from '../masks/values.js';
import { drawOutlines } from '../outlines/draw.js';
import { brushLayerOf, readBrushLayers } from '../outlines/label-studio.js';
import type { Entry, Outlines } from '../outlines/outlines.js';
import type { OutlineReader } from '../outlines/read-outlines.js';
import { readRoiFiles } from '../outlines/rois.js';
import { isYoloCompanion, startsLikeYolo } from '../outlines/yolo.js';
import { decodeText, flawIn } from '../text-file.js';
import type { Size } from '../types.js';
import { folded } from '../wording.js';
import { INSTANCE_FOLDER } from './folders.js';
import { describe, Pairs, type Found } from './names.js';

const NUMBERED_NAME = /_(cp_masks|object[_ ]identities)$/;
/** What Cellpose saves but for its masks and ROIs. */
const CELLPOSE_OTHER = /(_seg\.npy|_outlines\.txt)$/i;

/** Only some formats need to know their image. */
export interface LabelledImage {
  path: string;
  size(): Size | Promise<Size>;
}

export interface Labels extends Found {
  /** All the files that they are read from. */
  files: string[];
  /** Their name or folder says that they number grains. */
  numbered?: boolean;
  /** Label Studio's number for the image. */
  task?: number;
  /** The image's path, where they are an entry of a file that lists its images. */
  listed?: string;
  read(image?: LabelledImage): Promise<RawMask>;
}

/** Where an image has labels of several kinds, the first counts: the others were often their source. */
export const KINDS: ((file: Found) => boolean)[] = [
  ({ path }) => isImage(path) && !CELLPOSE_OTHER.test(path),
  ({ extension }) => extension === '.json',
  ({ extension }) => extension === '.geojson' || extension === '.gz',
  ({ extension }) => extension === '.zip',
  ({ extension }) => extension === '.roi',
  ({ extension, path }) => extension === '.txt' && !CELLPOSE_OTHER.test(path),
];

function drawn(
  path: string,
  outlines: () => Outlines | Promise<Outlines>,
  image?: LabelledImage,
): Promise<RawMask> {
  const draw = async (): Promise<RawMask> => {
    const read = await outlines();
    return drawOutlines(read, path, read.size || read.note ? undefined : await image?.size());
  };
  return draw().catch(flawIn(path));
}

export function labelsOfEntry(path: string, { image = '', task, outlines }: Entry): Labels {
  const listed = unescaped(image).replaceAll('\\', '/');
  const { dir, name, ext } = posix.parse(folded(listed));
  const read: Labels['read'] = async (own) => {
    if (!outlines) throw new UserError(`${path} lists ${image} as not yet labelled.`);
    return drawn(path, outlines, own);
  };
  return { path, files: [path], folder: dir, stem: name, extension: ext, listed, task, read };
}

function unescaped(url: string): string {
  try {
    return decodeURIComponent(url);
  } catch {
    return url;
  }
}

function entryFor(path: string, entries: Labels[], image?: string): Labels {
  if (entries.length === 1) return entries[0];
  if (image === undefined)
    throw new UserError(`${path} labels ${entries.length} images. Name one of them as the image.`);
  const pairs = new Pairs<Labels>([describe(image, dirname(image))]);
  pairs.byListedPath(entries);
  const [found] = pairs.used;
  if (found) return found;
  throw new UserError(
    [...pairs.doubts.values()][0] ?? `${path} labels ${entries.length} images, but not ${basename(image)}.`,
  );
}

export function labelsOfFile(file: Found, reader: OutlineReader): Labels {
  const { path } = file;
  const read: Labels['read'] = async (image) => {
    if (CELLPOSE_OTHER.test(path)) {
      throw new UserError(
        `Cannot read ${path}. In Cellpose, save the masks as PNG or TIFF, or the outlines as a zip of ROIs.`,
      );
    }
    if (!isOutlineFile(path)) return readRawMask(path);
    const entries = (await reader.read(path)).map((entry) => labelsOfEntry(path, entry));
    return entryFor(path, entries, image?.path).read(image);
  };
  const numbered = NUMBERED_NAME.test(file.stem) || INSTANCE_FOLDER.test(basename(dirname(resolve(path))));
  return { ...file, files: [path], numbered, read };
}

/** The layers of each of Label Studio's tasks together, from its latest annotation. */
export function labelsOfBrushes(files: Found[]): Labels[] {
  const layers = files.flatMap((file) => {
    const layer = brushLayerOf(file.path);
    return layer ? [{ file, ...layer }] : [];
  });
  return [...group(layers, ({ file, task }) => `${task} ${dirname(file.path)}`).values()].map((all) => {
    const { annotation, task, file } = greatest(all, (layer) => layer.annotation)!;
    const paths = all.filter((layer) => layer.annotation === annotation).map((layer) => layer.file.path);
    return {
      ...file,
      stem: `task-${task}`,
      task,
      files: paths,
      read: () => drawn(file.path, () => readBrushLayers(paths)),
    };
  });
}

/** The .roi files of each folder together, as from a zip of that name. */
export function labelsOfRoiFolders(files: Found[]): Labels[] {
  const rois = files.filter(({ extension }) => extension === '.roi');
  return [...group(rois, ({ path }) => dirname(path))].map(([path, own]) => {
    const paths = own.map((file) => file.path);
    const { dir, base } = posix.parse(own[0].folder.replaceAll('\\', '/'));
    const read: Labels['read'] = (image) => drawn(path, () => readRoiFiles(paths), image);
    return { path, folder: dir, stem: base || 'rois', extension: '', files: paths, read };
  });
}

export const mayBeLabels = ({ path }: Found): boolean =>
  isOutlineFile(path) && !isYoloCompanion(basename(path));

/** The outline files among files of any kind. A text file is one if it starts like YOLO's, or is empty among such. */
export async function outlinesAmong(files: Found[]): Promise<Found[]> {
  const outlines: Found[] = [];
  const empty: Found[] = [];
  for (const file of files.filter(mayBeLabels)) {
    const start =
      file.extension === '.txt' && !CELLPOSE_OTHER.test(file.path) ? await textStart(file.path) : undefined;
    if (start === undefined || startsLikeYolo(start)) outlines.push(file);
    else if (start.trim() === '') empty.push(file);
  }
  return outlines.some(({ extension }) => extension === '.txt') ? [...outlines, ...empty] : outlines;
}

async function textStart(path: string): Promise<string> {
  const { start } = await readStart(path, 1000);
  try {
    return decodeText(start);
  } catch {
    return start.toString('latin1');
  }
}
