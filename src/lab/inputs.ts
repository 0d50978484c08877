// What `measure` and `analyse` both learn from a core's files: its scale, its specimen, its companions.
import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { listImages, stemOf } from '../data/list-files.js';
import { readMask } from '../data/masks/read-masks.js';
import type { Point } from '../data/polygon.js';
import { readAlpha } from '../data/read-image.js';
import { readPixelSize, whyNoPixelSize, type PixelSize } from '../data/resolution.js';
import { regionInside } from '../data/specimen/regions.js';
import type { Size } from '../data/types.js';
import { folded, sizeText } from '../data/wording.js';
import { UserError } from '../errors.js';
import { OptionError } from '../measure/caller.js';
import { scaleError, statesScale, type Scale } from '../measure/scale.js';
import { checkCrop, noSpecimenError, type Rectangle } from '../measure/section.js';
import { failedTo } from '../platform/files.js';
import type { Input, SpecimenOrigin } from '../report/lab/result.js';
import type { ScanSettings } from './per-scan.js';

export async function isFolder(path: string): Promise<boolean> {
  return (await stat(path).catch(failedTo('read', path))).isDirectory();
}

export async function describeInput(role: Input['role'], file: string, detail: string): Promise<Input> {
  const hash = createHash('sha256');
  await pipeline(createReadStream(file), hash);
  return { role, file, sha256: hash.digest('hex'), detail };
}

export function pixelsOf(size: Size): string {
  return `${sizeText(size)} pixels`;
}

/** Where the user states no scale, the first pixel size that one of `files` states and that can be trusted. */
export async function ownPixelSize(files: string[], given: Scale): Promise<PixelSize | undefined> {
  if (statesScale(given)) return undefined;
  for (const file of files) {
    const size = await readPixelSize(file);
    if (size) return size;
  }
  throw scaleError(`The pixel size is unknown: ${await whyNoPixelSize(files[0])}.`);
}

export function requireSize(file: string, found: Size, expected: Size): void {
  if (found.width === expected.width && found.height === expected.height) return;
  throw new UserError(
    `${file} has ${pixelsOf(found)}, but the core has ${pixelsOf(expected)}. Save both at one size.`,
  );
}

export type CompanionFinder = (coreFile: string, imageName?: string) => string | undefined;

/** `path` is one file for every core, or a folder with a file under each core's name. */
export async function companionsIn(path: string | undefined, option: string): Promise<CompanionFinder> {
  if (path === undefined || !(await isFolder(path))) return () => path;
  const files = (await listImages([path])).map((file) => file.path);
  const keyOf = (file: string): string => folded(stemOf(file)).replace(/[-_. ](mask|specimen)$/, '');
  return (coreFile, imageName = coreFile) => {
    const [own, ofImage] = [coreFile, imageName].map((name) =>
      files.filter((file) => keyOf(file) === keyOf(name)),
    );
    const found = own.length > 0 ? own : ofImage;
    if (found.length === 1) return found[0];
    throw new OptionError(
      (nameOf) =>
        `${nameOf(option)} ${path} holds ${found.length} files named ${keyOf(imageName)}; it needs exactly one.`,
    );
  };
}

async function readSpecimenMask(file: string, size: Size): Promise<Uint8Array> {
  const mask = await readMask(file);
  requireSize(file, mask, size);
  if (mask.classes.length > 2) {
    throw new UserError(
      `${file} has ${mask.classes.length} classes. Paint the specimen white and the rest black.`,
    );
  }
  return mask.data;
}

/** What a crop, an outline, a specimen mask and a scan's transparency all leave. Without any there is no `specimen`. */
export async function readSpecimen(
  size: Size,
  { crop, outline }: ScanSettings,
  { scanFile, specimenFile }: { scanFile?: string; specimenFile?: string },
): Promise<{ specimen?: Uint8Array; origin: SpecimenOrigin; inputs: Input[] }> {
  if (crop) checkCrop(crop, size);
  const [specimen, ...others] = [
    specimenFile === undefined ? undefined : await readSpecimenMask(specimenFile, size),
    scanFile === undefined ? undefined : await readAlpha(scanFile),
    outline && regionInside(outline, size).data,
    crop && regionInside(cornersOf(crop), size).data,
  ].filter((region) => region !== undefined);
  if (!specimen) return { origin: { source: 'whole' }, inputs: [] };
  for (const region of [specimen, ...others]) {
    for (let at = 0; at < specimen.length; at++) if (region[at] !== 1) specimen[at] = 0;
  }
  if (!specimen.includes(1)) throw noSpecimenError();
  const inputs =
    specimenFile === undefined ? [] : [await describeInput('specimen', specimenFile, pixelsOf(size))];
  return { specimen, origin: { source: 'given', outline: outline ?? (crop && cornersOf(crop)) }, inputs };
}

function cornersOf({ left, top, width, height }: Rectangle): Point[] {
  return [
    [left, top],
    [left + width, top],
    [left + width, top + height],
    [left, top + height],
  ];
}
