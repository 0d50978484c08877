// Which label file belongs to which image, by the names that people and labelling tools give them.
import { cross, group, sort } from 'd3-array';
import { basename, dirname, join, parse, relative, resolve } from 'node:path';
import { folded } from '../wording.js';

const MASK_WORD = '(masks?|maske|labels?|gt|seg|segmentation|ann|annotation)';
export const MASK_AFFIX = new RegExp(`[-_. ]${MASK_WORD}$|^${MASK_WORD}[-_. ]?(?=\\d)|^${MASK_WORD}[-_. ]`);
const IMAGE_AFFIX = /[-_. ](image|img)$|^(image|img)[-_. ]?/;
/** Cellpose's and ilastik's endings, and the words for outlines. */
const TOOL_WORD =
  '(cp_masks|cp_outlines|simple[_ ]segmentation|object[_ ]identities|roi[-_ ]?set|rois?|coco|outlines|annotations|instances|grains|geojson)';
const TOOL_AFFIX = new RegExp(`([-_. ]+${TOOL_WORD})+$|^${TOOL_WORD}[-_. ]+`);
/** Label Studio puts eight hex digits before the name of an upload. A date looks much the same. */
const UPLOAD_PREFIX = /^(?!(19|20)\d{6})[0-9a-f]{8}(-|__)/;

export interface Found {
  path: string;
  /** The subfolder within images/ or masks/, and the name, both folded. */
  folder: string;
  stem: string;
  extension: string;
}

export function describe(path: string, root: string): Found {
  const { dir, name, ext } = parse(folded(relative(root, path)));
  return { path, folder: dir, stem: name, extension: ext };
}

/** The forms in which an upload or an export changes a name. */
const loose = (name: string): string =>
  name
    .replace(/\.ome\b/, '')
    .replace(/%20| /g, '_')
    .replace(/[()]/g, '');

type Key = (file: Found) => string;
const stem: Key = (file) => file.stem;
const fullName: Key = (file) => file.stem + file.extension;
const bareMask: Key = (file) => file.stem.replace(MASK_AFFIX, '');
const bareTool: Key = (file) =>
  loose(TOOL_AFFIX.test(file.stem) ? file.stem.replace(TOOL_AFFIX, '') : bareMask(file));
const looseStem: Key = (file) => loose(file.stem);
const looseName: Key = (file) => loose(fullName(file));
const beforeUpload =
  (key: Key): Key =>
  (file) =>
    key(file).replace(UPLOAD_PREFIX, '');

/** An image's and a label's key that must be equal, from the strictest rule to the loosest. */
type Rules = [image: Key, label: Key][];
const FILE_RULES: Rules = [
  [fullName, stem],
  [fullName, bareMask],
  [stem, stem],
  [stem, bareMask],
  [(file) => file.stem.replace(IMAGE_AFFIX, ''), bareMask],
  [looseName, bareTool],
  [looseStem, bareTool],
  [looseStem, beforeUpload(bareTool)],
  [beforeUpload(looseStem), bareTool],
];
const ENTRY_RULES: Rules = [
  [fullName, fullName],
  [looseName, looseName],
  [looseName, beforeUpload(looseName)],
  [beforeUpload(looseName), looseName],
  [looseStem, looseStem],
  [looseStem, beforeUpload(looseStem)],
];

/** Such as RoiSet.zip, which names no image. */
export const isNameless = (file: Found): boolean =>
  new RegExp(`^(${TOOL_WORD}|objects|export)$`).test(file.stem);

const listed = (files: Found[]): string => files.map(({ path }) => path).join(' and ');

/** Pairs that are made once stay, so the labels that go first are offered first. */
export class Pairs<Label extends Found> {
  readonly labelOf = new Map<Found, Label>();
  readonly used = new Set<Label>();
  /** Images that more than one pairing would fit. They get none. */
  readonly doubts = new Map<Found, string>();

  constructor(private readonly images: Found[]) {}

  get open(): Found[] {
    return this.images.filter((image) => !this.labelOf.has(image) && !this.doubts.has(image));
  }

  /** By the labels' own file names, within matching subfolders. */
  byFileName(labels: Label[]): void {
    const inFolder =
      (key: Key): Key =>
      (file) =>
        join(file.folder, key(file));
    for (const [imageKey, labelKey] of FILE_RULES) {
      this.forEachKey(labels, inFolder(imageKey), inFolder(labelKey), (images, rivals) =>
        this.add(images, rivals),
      );
    }
  }

  /** Where a subfolder has a single image, and a single label that names none. */
  byBeingAlone(labels: Label[]): void {
    const counts = group(this.images, ({ folder }) => folder);
    const folderOf: Key = ({ folder }) => folder;
    this.forEachKey(labels, folderOf, folderOf, (images, rivals) => {
      if (counts.get(images[0].folder)!.length === 1 && rivals.length === 1) this.add(images, rivals);
    });
  }

  /** By the paths that a file such as COCO's lists. They come from another machine, so folders only break ties. */
  byListedPath(labels: Label[]): void {
    for (const [imageKey, labelKey] of ENTRY_RULES) {
      this.forEachKey(labels, imageKey, labelKey, (images, rivals) => {
        const byFit = group(cross(images, rivals), ([image, label]) => fitOf(image, label));
        for (const [, pairs] of sort(byFit, ([fit]) => -fit)) {
          const free = pairs.filter(
            ([image, label]) => !this.labelOf.has(image) && !this.doubts.has(image) && !this.used.has(label),
          );
          const byLabel = group(free, ([, label]) => label);
          for (const own of group(free, ([image]) => image).values()) {
            this.add(
              byLabel.get(own[0][1])!.map(([image]) => image),
              own.map(([, label]) => label),
            );
          }
        }
      });
    }
  }

  private forEachKey(
    labels: Label[],
    imageKey: Key,
    labelKey: Key,
    visit: (images: Found[], labels: Label[]) => void,
  ): void {
    const labelsByKey = group(
      labels.filter((label) => !this.used.has(label)),
      labelKey,
    );
    if (labelsByKey.size === 0) return;
    for (const [key, images] of group(this.open, imageKey))
      if (labelsByKey.has(key)) visit(images, labelsByKey.get(key)!);
  }

  private add(images: Found[], labels: Label[]): void {
    if (images.length === 1 && labels.length === 1) {
      this.labelOf.set(images[0], labels[0]);
      this.used.add(labels[0]);
      return;
    }
    const doubt =
      images.length > 1
        ? `${listed(labels)} could belong to each of ${listed(images)}. Rename an image, or name each mask after its image in full, as in ${basename(images[0].path)}.png.`
        : `${listed(labels)} could each be the mask of ${listed(images)}. Keep one.`;
    for (const image of images) this.doubts.set(image, doubt);
  }
}

/** The folders that an image shares with the listed path, then whether it is of the file's subset, such as train. */
function fitOf(image: Found, label: Found): number {
  const [own, listedFolders] = [dirname(resolve(image.path)), label.folder].map((path) =>
    folded(path).split(/[\\/]/).reverse(),
  );
  const shared = own.findIndex((name, index) => name !== listedFolders[index]);
  const ofSubset =
    dirname(image.path) === dirname(label.path) || folded(parse(label.path).name).endsWith(`_${own[0]}`);
  return 2 * (shared < 0 ? own.length : shared) + Number(ofSubset);
}
