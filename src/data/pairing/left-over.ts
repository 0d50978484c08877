// The warnings that name what a data set holds but does not use.
import { basename, dirname, relative } from 'node:path';
import { isImage } from '../list-files.js';
import { isYoloCompanion } from '../outlines/yolo.js';
import { counted, someOf } from '../wording.js';
import { SUBSET_FOLDER, type Layout } from './folders.js';
import type { Found } from './names.js';

/** Beside images/, only such files are expected to be labels. */
const LABEL_EXTENSION = /^\.(json|geojson|gz|zip|roi|xml|ndjson|jsonl|npy|npz|h5|ilp|qpdata|mat)$/;

/** `rsnet synth --instances` puts a core's list of grains beside its numbered tiles. */
function isGrainList({ stem, extension }: Found, instances: readonly Found[]): boolean {
  return extension === '.json' && instances.some((tile) => tile.stem.startsWith(`${stem}_tile`));
}

export function leftOver(root: string, layout: Layout, labels: Found[], used: Set<string>): string[] {
  const left = (files: Found[]): Found[] =>
    files.filter(({ path }) => !used.has(path) && !isYoloCompanion(basename(path)));
  const isLabel = new Set(labels);
  const { amongImages, amongMasks, amongOthers, amongInstances, amongUnlabelled, atTop } = layout;
  const others = [
    ...amongImages,
    ...amongMasks,
    ...amongUnlabelled,
    ...atTop.filter(({ extension }) => LABEL_EXTENSION.test(extension)),
  ];
  const spare = [...amongOthers, ...amongInstances].filter(
    (file) => !isLabel.has(file) && !isGrainList(file, amongInstances),
  );
  return [
    ...warning(
      root,
      left([...labels, ...spare.filter(({ path }) => isImage(path))]),
      'mask',
      'left out, as no image needs it',
    ),
    ...warning(
      root,
      left([...others.filter((file) => !isLabel.has(file)), ...spare.filter(({ path }) => !isImage(path))]),
      'file',
      'left out, as neither image nor mask',
    ),
  ];
}

export function warning(root: string, found: { path: string }[], noun: string, what: string): string[] {
  if (found.length === 0) return [];
  return [
    `${counted(found.length, noun)} ${what}: ${someOf(found.map(({ path }) => relative(root, path)))}.`,
  ];
}

export function pooledSubsets(images: Found[]): string[] {
  const subsets = new Map(
    images.filter(({ folder }) => SUBSET_FOLDER.test(folder)).map((image) => [image.folder, image]),
  );
  if (subsets.size < 2) return [];
  const example = dirname(
    ([...subsets].find(([name]) => name.includes('train')) ?? [...subsets][0])[1].path,
  ).replace(/[\\/]images$/, '');
  return [
    `The subsets ${[...subsets.keys()].join(', ')} are read as one. To keep them apart, name one, such as ${example}.`,
  ];
}
