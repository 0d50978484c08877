// Where a data set keeps its images and labels: in rsnet's own folders, or as a labelling tool exported them.
import { basename, dirname, join, resolve } from 'node:path';
import { UserError } from '../../errors.js';
import { isImage, listFolder } from '../list-files.js';
import { folded } from '../wording.js';
import { describe, type Found } from './names.js';

export const IMAGE_FOLDER = /^(images?|imgs?|jpegimages|photos?|scans?|bilder)$/i;
export const MASK_FOLDER =
  /^(masks?|masken|labels?|annotations?|anns?|gt|ground[-_ ]?truths?|segmentations?|segmentationclass|rois?|roisets?|outlines|geojson)$/i;
export const INSTANCE_FOLDER = /^(instances?|segmentationobject)$/i;
const UNLABELLED_FOLDER = /^(unlabell?ed)([-_ ]images)?$/i;
export const SUBSET_FOLDER = /^(obj_)?(train(ing)?|val(id(ation)?)?|test|default|data)(\d*|_data)$/i;
/** Files above the folder that was named are opened only under such names. */
const SET_FILE = /annot|coco|instances|label|result/;
const STROKES_FILE = /\.strokes\.png$/i;

export interface Layout {
  imageFolder: string;
  /** The folder of the masks that are pictures. Without one they lie among the images. */
  maskFolder?: string;
  amongImages: Found[];
  amongMasks: Found[];
  /** Further folders of labels, of which only the outlines count. */
  amongOthers: Found[];
  /** Beside the folders, where exports put a file for the whole set. */
  atTop: Found[];
  amongInstances: Found[];
  amongUnlabelled: Found[];
  strokes: string[];
}

/** For folders that the user has not named, and which need not be readable. */
export const listIfThere = (folder: string): ReturnType<typeof listFolder> =>
  listFolder(folder).catch(() => ({ files: [], folders: [] }));

async function findFiles(root: string | undefined, folder = root): Promise<Found[]> {
  if (root === undefined || folder === undefined) return [];
  const { files, folders } = await listFolder(folder);
  const below = await Promise.all(folders.map((inner) => findFiles(root, inner)));
  return [...files.map((path) => describe(path, root)), ...below.flat()];
}

const named = (folders: string[], pattern: RegExp): string[] =>
  folders.filter((folder) => pattern.test(basename(folder)));

function chooseFolder(matches: string[], usualName: string): string | undefined {
  const usual = matches.filter((folder) => folded(basename(folder)) === usualName);
  const chosen = usual.length > 0 ? usual : matches;
  if (chosen.length > 1) {
    throw new UserError(
      `${chosen.join(' and ')} could each hold the ${usualName}. Name the right one "${usualName}".`,
    );
  }
  return chosen[0];
}

export async function ownLayout(root: string): Promise<Layout> {
  const { files, folders } = await listFolder(root);
  const atTop = files.map((path) => describe(path, root));
  const imageFolder = chooseFolder(named(folders, IMAGE_FOLDER), 'images');
  const labelsIn = new Map<string, Found[]>();
  const strokes: string[] = [];
  for (const folder of named(folders, MASK_FOLDER)) {
    const found = await findFiles(folder);
    labelsIn.set(
      folder,
      found.filter(({ path }) => !STROKES_FILE.test(path)),
    );
    strokes.push(...found.map(({ path }) => path).filter((path) => STROKES_FILE.test(path)));
  }
  const withPictures = [...labelsIn].filter(([, found]) => found.some(({ path }) => isImage(path)));
  const maskFolder = chooseFolder(
    withPictures.map(([folder]) => folder),
    'masks',
  );
  return {
    imageFolder: imageFolder ?? root,
    maskFolder,
    amongImages: imageFolder ? await findFiles(imageFolder) : atTop,
    amongMasks: maskFolder ? labelsIn.get(maskFolder)! : [],
    amongOthers: [...labelsIn].flatMap(([folder, found]) => (folder === maskFolder ? [] : found)),
    atTop: imageFolder ? atTop : [],
    amongInstances: await findFiles(chooseFolder(named(folders, INSTANCE_FOLDER), 'instances')),
    amongUnlabelled: await findFiles(chooseFolder(named(folders, UNLABELLED_FOLDER), 'unlabelled')),
    strokes,
  };
}

/** train/, valid/ and test/ as one set, if no masks are pictures: only exports of outlines have that form. */
export async function wholeExport(root: string, own: Layout): Promise<Layout | undefined> {
  const subsets = named((await listFolder(root)).folders, SUBSET_FOLDER);
  const layouts = await Promise.all(subsets.map(ownLayout));
  if (subsets.length === 0 || layouts.some(({ maskFolder }) => maskFolder)) return undefined;
  const pooled = (part: 'amongImages' | 'amongOthers' | 'atTop'): Found[] =>
    layouts.flatMap((layout, index) =>
      layout[part].map((file) => ({ ...file, folder: join(folded(basename(subsets[index])), file.folder) })),
    );
  return {
    ...own,
    amongImages: pooled('amongImages'),
    amongOthers: [...own.amongOthers, ...pooled('amongOthers')],
    atTop: [...own.amongImages, ...pooled('atTop')],
  };
}

/** images/train/ or train2017/ alone, with its labels from labels/train/ or annotations/ further up. */
export async function partOfExport(root: string, own: Layout): Promise<Layout | undefined> {
  const [name, parent] = [basename(resolve(root)), basename(dirname(resolve(root)))];
  if (!IMAGE_FOLDER.test(parent) && !SUBSET_FOLDER.test(name)) return undefined;
  const top = join(root, IMAGE_FOLDER.test(parent) ? '../..' : '..');
  const { files, folders } = await listIfThere(top);
  const labels = (await Promise.all(named(folders, MASK_FOLDER).map((folder) => findFiles(folder)))).flat();
  const ofPart = labels
    .filter(({ folder }) => folder === folded(name))
    .map((file) => ({ ...file, folder: '' }));
  const ofAll = [
    ...files.map((path) => describe(path, top)).filter(({ stem }) => SET_FILE.test(stem)),
    ...labels.filter(({ folder }) => folder === ''),
  ];
  return {
    ...own,
    amongMasks: [...own.amongMasks, ...ofPart],
    atTop: [...own.atTop, ...ofAll.filter(({ extension }) => extension === '.json')],
  };
}
