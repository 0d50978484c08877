// The labels that belong to each image of a data set. Every file that is left over is named.
import { basename, join, parse, relative } from 'node:path';
import { UserError } from '../../errors.js';
import { isImage, listFolder } from '../list-files.js';
import { brushLayerOf } from '../outlines/label-studio.js';
import { OutlineReader } from '../outlines/read-outlines.js';
import { folded, someOf } from '../wording.js';
import { ownLayout, partOfExport, wholeExport, type Layout } from './folders.js';
import {
  KINDS,
  labelsOfBrushes,
  labelsOfEntry,
  labelsOfFile,
  labelsOfRoiFolders,
  mayBeLabels,
  outlinesAmong,
  type Labels,
} from './labels.js';
import { leftOver, pooledSubsets, warning } from './left-over.js';
import { isNameless, MASK_AFFIX, Pairs, type Found } from './names.js';

/** The pictures that Cellpose and ilastik save beside an image, other than its mask. */
const BY_PRODUCT = /_(flows|dp|cellprob|cp_output|(cp_)?outlines(_cp)?|probabilities|uncertainty)$/;

export interface Paired {
  image: string;
  mask?: Labels;
  /** Numbers the grains of a plain mask. */
  instances?: Labels;
  /** Painted over the other labels. */
  strokes?: string;
}

export interface Fault {
  path: string;
  message: string;
}

export interface Pairing {
  /** Those of unlabelled/ come last. */
  images: Paired[];
  /** Images that fit several labels, or share one. They are left without. */
  doubts: Fault[];
  /** Why label files could not be read or placed. */
  unread: Fault[];
  /** What to say where no image has labels. */
  whyUnlabelled: string;
  warnings: string[];
}

/** Where the strokes on an image are kept, apart from any labels that it had before. */
export const strokesPath = (root: string, image: string): string =>
  join(root, 'masks', `${relative(root, image)}.strokes.png`);

/** Tells the images from the label files that may lie among them. */
async function sortFiles(layout: Layout): Promise<{ images: Found[]; labels: Found[] }> {
  const { amongImages, amongMasks, amongOthers, maskFolder } = layout;
  const pictures = amongImages.filter(({ path }) => isImage(path));
  const isMask = ({ stem, path }: Found): boolean =>
    (!maskFolder && MASK_AFFIX.test(stem)) ||
    /_cp_masks$|_object identities$/.test(stem) ||
    /_seg\.npy$/i.test(path) ||
    !!brushLayerOf(path);
  const stems = new Set(pictures.map(({ folder, stem }) => join(folder, stem)));
  const isByProduct = ({ folder, stem }: Found): boolean =>
    BY_PRODUCT.test(stem) && stems.has(join(folder, stem.replace(BY_PRODUCT, '')));
  return {
    images: pictures.filter((file) => !isMask(file) && !isByProduct(file)),
    labels: [
      ...amongMasks.filter((file) => isImage(file.path) || mayBeLabels(file)),
      ...amongOthers.filter(mayBeLabels),
      ...pictures.filter(isMask),
      ...(await outlinesAmong([...amongImages, ...layout.atTop])),
      ...layout.atTop.filter(({ path }) => brushLayerOf(path)),
    ],
  };
}

/** Files that are not named after an image may list their images within. */
async function listedIn(
  files: Labels[],
  reader: OutlineReader,
  unread: Fault[],
): Promise<{ labelled: Labels[]; all: Labels[] }> {
  const [labelled, all]: Labels[][] = [[], []];
  for (const { path } of files.filter(({ extension }) => ['.json', '.gz', '.zip'].includes(extension))) {
    try {
      for (const entry of (await reader.read(path)).filter(({ image }) => image !== undefined)) {
        all.push(labelsOfEntry(path, entry));
        if (entry.outlines) labelled.push(all.at(-1)!);
      }
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      unread.push({ path, message: error.message });
    }
  }
  return { labelled, all };
}

/** `listed` are the entries of such files that found no image. */
async function pairUp(
  images: Found[],
  files: Found[],
): Promise<{ pairs: Pairs<Labels>; listed: Labels[]; unread: Fault[] }> {
  const reader = new OutlineReader();
  const pairs = new Pairs<Labels>(images);
  const unread: Fault[] = [];
  const single = files.filter(({ path }) => !brushLayerOf(path)).map((file) => labelsOfFile(file, reader));
  const unused = (labels: Labels[]): Labels[] => labels.filter((label) => !pairs.used.has(label));
  for (const isOfKind of KINDS) pairs.byFileName(single.filter(isOfKind));
  if (pairs.open.length === 0) return { pairs, listed: [], unread };

  const { labelled, all } = await listedIn(unused(single), reader, unread);
  const brushes = labelsOfBrushes(files);
  const imageOfTask = new Map(all.map((entry) => [entry.task, entry]));
  const namedBrushes = brushes.flatMap((brush) => {
    const entry = imageOfTask.get(brush.task);
    return entry
      ? [{ ...entry, path: brush.path, files: [...brush.files, entry.path], read: brush.read }]
      : [];
  });
  pairs.byListedPath(namedBrushes);
  const brushed = new Set(brushes.map(({ task }) => task));
  const entries = labelled.filter(({ task }) => !brushed.has(task));
  pairs.byListedPath(entries);
  const together = [...brushes, ...labelsOfRoiFolders(unused(single))];
  pairs.byFileName(together);
  const listing = new Set(all.map(({ path }) => path));
  pairs.byBeingAlone(
    [...single, ...together].filter(
      (label) => (isNameless(label) && !listing.has(label.path)) || label.task !== undefined,
    ),
  );
  // What remains of no readable kind is paired too, so that it is refused and not passed over.
  pairs.byFileName(single.filter((file) => !KINDS.some((isOfKind) => isOfKind(file))));

  const lost = unused(brushes).find(({ task }) => !imageOfTask.has(task));
  if (lost) {
    const message = `${lost.path} names a task of Label Studio, but no image. Put the project's export as JSON beside it, which names the images.`;
    unread.push({ path: lost.path, message });
  }
  return { pairs, listed: unused(entries), unread };
}

async function pairWithin(root: string, layout: Layout): Promise<Pairing> {
  const { images, labels } = await sortFiles(layout);
  const { pairs, listed, unread } = await pairUp(images, labels);
  const { pairs: instances } = await pairUp(
    images,
    layout.amongInstances.filter((file) => isImage(file.path) || mayBeLabels(file)),
  );
  const strokes = new Map(layout.strokes.map((path) => [folded(path), path]));
  const unlabelled = layout.amongUnlabelled.filter(({ path }) => isImage(path));
  const paired = [...images, ...unlabelled].map((image): Paired => {
    const [mask, numbers] = [pairs.labelOf.get(image), instances.labelOf.get(image)];
    const numbered = numbers && { ...numbers, numbered: true };
    // Beside a folder of masks, an image that has none there stays unlabelled.
    const own = mask ? { mask, instances: numbered } : { mask: layout.maskFolder ? undefined : numbered };
    return { image: image.path, ...own, strokes: strokes.get(folded(strokesPath(root, image.path))) };
  });

  const used = new Set(
    paired.flatMap(({ image, mask, instances, strokes }) =>
      [image, strokes ?? [], mask?.files ?? [], instances?.files ?? []].flat(),
    ),
  );
  const imageless = listed.filter((entry) => used.has(entry.path));
  const faults = unread.filter(({ path }) => !used.has(path));
  const left = [
    ...faults.slice(0, 5).map(({ message }) => message),
    ...leftOver(root, layout, labels, new Set([...used, ...faults.slice(0, 5).map(({ path }) => path)])),
    ...warning(
      root,
      layout.strokes.filter((path) => !used.has(path)).map((path) => ({ path })),
      'file',
      'of strokes left out, as its image is gone',
    ),
  ];
  const withoutMask = images.filter((_, index) => !paired[index].mask && !paired[index].strokes);
  const namesOf = (entries: Labels[]): string => someOf(entries.map((entry) => basename(entry.listed!)));
  const example =
    images[0] && join(layout.maskFolder ?? join(root, 'masks'), `${parse(images[0].path).name}.png`);
  return {
    images: paired,
    doubts: [...pairs.doubts].map(([{ path }, message]) => ({ path, message })),
    unread: faults,
    whyUnlabelled: [
      `No image in ${layout.imageFolder} has a mask.`,
      ...left,
      ...(listed.length > 0 ? [`${listed[0].path} labels other images: ${namesOf(listed)}.`] : []),
      ...(faults.length === 0 && example
        ? [`Put the mask of ${basename(images[0].path)} at ${example}, and so on.`]
        : []),
    ].join(' '),
    warnings: [
      ...warning(root, withoutMask, 'image', 'without a mask, counted as unlabelled'),
      ...(imageless.length > 0
        ? [`Left out of ${imageless[0].path}, as no image needs them: the labels of ${namesOf(imageless)}.`]
        : []),
      ...left,
      ...pooledSubsets(images),
    ],
  };
}

export async function pairFiles(root: string): Promise<Pairing> {
  const layout = await ownLayout(root);
  const own = await pairWithin(root, layout);
  if (own.images.some(({ mask }) => mask) || own.doubts.length > 0) return own;
  const hasImages = layout.amongImages.some(({ path }) => isImage(path));
  const exported = await (hasImages ? partOfExport : wholeExport)(root, layout);
  const other = exported && (await pairWithin(root, exported));
  if (
    other &&
    (other.images.some(({ mask }) => mask) || other.doubts.length + other.unread.length > own.unread.length)
  )
    return other;
  if (own.images.length > 0) return own;

  const folders =
    layout.imageFolder === root ? (await listFolder(root)).folders.map((folder) => basename(folder)) : [];
  const inner = folders.length > 0 ? ` It holds the folders ${someOf(folders)}.` : '';
  throw new UserError(
    `${layout.imageFolder} holds no images. A data set is a folder with images/ and masks/.${inner}`,
  );
}
