// Finds a data set's folders, and the mask that belongs to each image.
import { cross, group } from 'd3-array';
import { basename, join, parse, relative } from 'node:path';
import { UserError } from '../errors.js';
import { isImage, isPolygonFile, listFolder } from './list-files.js';
import { counted, folded, someOf } from './wording.js';

const IMAGE_FOLDER = /^(images?|imgs?|jpegimages|photos?|scans?|bilder)$/i;
const MASK_FOLDER =
  /^(masks?|masken|labels?|annotations?|anns?|gt|ground[-_ ]?truths?|segmentations?|segmentationclass)$/i;
export const INSTANCE_FOLDER = /^(instances?|segmentationobject)$/i;
const UNLABELLED_FOLDER = /^(unlabell?ed)([-_ ]images)?$/i;
const MASK_WORD = '(masks?|maske|labels?|gt|seg|segmentation|ann|annotation)';
const MASK_AFFIX = new RegExp(`[-_. ]${MASK_WORD}$|^${MASK_WORD}[-_. ]?(?=\\d)|^${MASK_WORD}[-_. ]`);
const IMAGE_AFFIX = /[-_. ](image|img)$|^(image|img)[-_. ]?/;

export interface Pairing {
  /** `instances` numbers the grains of a plain mask. */
  labelled: { image: string; mask: string; instances?: string }[];
  /** The masks themselves come from instances/. */
  numbered: boolean;
  unlabelled: string[];
  warnings: string[];
}

interface Found {
  path: string;
  /** The subfolder within images/ or masks/, and the name, both folded. */
  folder: string;
  stem: string;
  extension: string;
}

function describe(path: string, root: string): Found {
  const { dir, name, ext } = parse(folded(relative(root, path)));
  return { path, folder: dir, stem: name, extension: ext };
}

async function findFiles(root: string | undefined, folder = root): Promise<Found[]> {
  if (root === undefined || folder === undefined) return [];
  const { files, folders } = await listFolder(folder);
  const below = await Promise.all(folders.map((inner) => findFiles(root, inner)));
  return [...files.map((path) => describe(path, root)), ...below.flat()];
}

function chooseFolder(folders: string[], pattern: RegExp, usualName: string): string | undefined {
  const matches = folders.filter((folder) => pattern.test(basename(folder)));
  const usual = matches.filter((folder) => folded(basename(folder)) === usualName);
  const chosen = usual.length > 0 ? usual : matches;
  if (chosen.length > 1)
    throw new UserError(
      `${chosen.join(' and ')} could each hold the ${usualName}. Name the right one "${usualName}".`,
    );
  return chosen[0];
}

type Key = (file: Found) => string;
const stem: Key = (file) => file.stem;
const fullName: Key = (file) => file.stem + file.extension;
const bareMask: Key = (file) => file.stem.replace(MASK_AFFIX, '');
/** An image's and a mask's key that must be equal, from the strictest rule to the loosest. */
const RULES: [image: Key, mask: Key][] = [
  [fullName, stem],
  [fullName, bareMask],
  [stem, stem],
  [stem, bareMask],
  [(file) => file.stem.replace(IMAGE_AFFIX, ''), bareMask],
];

function match(images: Found[], masks: Found[]): Map<Found, Found> {
  const maskOf = new Map<Found, Found>();
  const used = new Set<Found>();
  // Pictures go first, since LabelMe's files often stay beside the masks that were exported from them.
  const kinds = [isImage, isPolygonFile];
  for (const [isOfKind, [imageKey, maskKey]] of cross(kinds, RULES)) {
    const imagesByKey = group(
      images.filter((image) => !maskOf.has(image)),
      (image) => join(image.folder, imageKey(image)),
    );
    const masksByKey = group(
      masks.filter((mask) => isOfKind(mask.path) && !used.has(mask)),
      (mask) => join(mask.folder, maskKey(mask)),
    );
    for (const [key, rivals] of imagesByKey) {
      const candidates = masksByKey.get(key);
      if (!candidates) continue;
      const paths = (files: Found[]): string => files.map(({ path }) => path).join(' and ');
      if (rivals.length > 1) {
        const example = `${basename(rivals[0].path)}.png`;
        throw new UserError(
          `${paths(candidates)} could belong to each of ${paths(rivals)}. Rename an image, or name each mask after its image in full, as in ${example}.`,
        );
      }
      if (candidates.length > 1) {
        throw new UserError(`${paths(candidates)} could each be the mask of ${paths(rivals)}. Keep one.`);
      }
      maskOf.set(rivals[0], candidates[0]);
      used.add(candidates[0]);
    }
  }
  return maskOf;
}

export async function pairFiles(root: string): Promise<Pairing> {
  const { files, folders } = await listFolder(root);
  const imageFolder = chooseFolder(folders, IMAGE_FOLDER, 'images');
  const instanceFolder = chooseFolder(folders, INSTANCE_FOLDER, 'instances');
  const maskFolder = chooseFolder(folders, MASK_FOLDER, 'masks') ?? instanceFolder;
  const amongImages = imageFolder ? await findFiles(imageFolder) : files.map((path) => describe(path, root));
  const amongMasks = await findFiles(maskFolder);
  const amongUnlabelled = await findFiles(chooseFolder(folders, UNLABELLED_FOLDER, 'unlabelled'));

  const isMaskBesideImage = ({ path, stem }: Found): boolean =>
    isPolygonFile(path) || (!maskFolder && isImage(path) && MASK_AFFIX.test(stem));
  const images = amongImages.filter((file) => isImage(file.path) && !isMaskBesideImage(file));
  const masks = [
    ...amongMasks.filter(({ path }) => isImage(path) || isPolygonFile(path)),
    ...amongImages.filter(isMaskBesideImage),
  ];
  if (images.length === 0) {
    const inner =
      folders.length > 0 && !imageFolder
        ? ` It holds the folders ${someOf(folders.map((folder) => basename(folder)))}.`
        : '';
    throw new UserError(
      `${imageFolder ?? root} holds no images. A data set is a folder with images/ and masks/.${inner}`,
    );
  }
  const maskOf = match(images, masks);
  if (maskOf.size === 0) {
    throw new UserError(
      `No image in ${imageFolder ?? root} has a mask. Put the mask of ${basename(images[0].path)} at ${join(maskFolder ?? join(root, 'masks'), `${parse(images[0].path).name}.png`)}, and so on.`,
    );
  }

  const numbered = instanceFolder !== undefined && maskFolder === instanceFolder;
  const amongInstances = numbered ? [] : await findFiles(instanceFolder);
  const instancesOf = match(
    images,
    amongInstances.filter(({ path }) => isImage(path)),
  );
  const withoutMask = images.filter((image) => !maskOf.has(image));
  const unlabelled = [...withoutMask, ...amongUnlabelled.filter(({ path }) => isImage(path))];
  const used = new Set([...images, ...maskOf.values(), ...unlabelled]);
  const unusedMasks = new Set(masks.filter((mask) => !used.has(mask)));
  const strays = [...amongImages, ...amongMasks, ...amongUnlabelled].filter(
    (file) => !used.has(file) && !unusedMasks.has(file),
  );
  const warning = (found: Found[], noun: string, what: string): string[] =>
    found.length === 0
      ? []
      : [`${counted(found.length, noun)} ${what}: ${someOf(found.map(({ path }) => relative(root, path)))}.`];
  return {
    labelled: images
      .filter((image) => maskOf.has(image))
      .map((image) => ({
        image: image.path,
        mask: maskOf.get(image)!.path,
        instances: instancesOf.get(image)?.path,
      })),
    numbered,
    unlabelled: unlabelled.map(({ path }) => path),
    warnings: [
      ...warning(withoutMask, 'image', 'without a mask, counted as unlabelled'),
      ...warning([...unusedMasks], 'mask', 'left out, as no image needs it'),
      ...warning(strays, 'file', 'left out, as neither image nor mask'),
    ],
  };
}
