// What `measure` and `analyse` both learn from a core's files: its scale, its specimen, its companions.
import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { listImages, stemOf } from '../data/list-files.js';
import { readMask } from '../data/masks/read-masks.js';
import { readAlpha } from '../data/read-image.js';
import { readDpi } from '../data/resolution.js';
import type { Size } from '../data/types.js';
import { folded, sizeText } from '../data/wording.js';
import { UserError } from '../errors.js';
import { SCALE_REMEDY, statesScale, type Scale } from '../measure/scale.js';
import { failedTo } from '../platform/files.js';
import type { Input } from '../report/lab/result.js';

/** Programs write 72, 96, 120 or 144 dpi when they know no better; no scan of a core is that coarse. */
const LEAST_DPI = 150;
const MOST_DPI = 20_000;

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

/** Where the user states no scale, the first plausible resolution that one of `files` states. */
export async function ownDpiOf(files: string[], given: Scale): Promise<number | undefined> {
  if (statesScale(given)) return undefined;
  let doubt =
    "the file states no resolution, or one that says nothing (72 dpi, a camera's, or unequal sides)";
  for (const file of files) {
    const dpi = await readDpi(file);
    if (dpi === undefined) continue;
    if (dpi >= LEAST_DPI && dpi <= MOST_DPI) return dpi;
    doubt = `the file's own ${dpi} dpi is not plausible for a scan`;
  }
  throw new UserError(`The pixel size is unknown: ${doubt}. ${SCALE_REMEDY}`);
}

export function requireSize(file: string, found: Size, expected: Size): void {
  if (found.width === expected.width && found.height === expected.height) return;
  throw new UserError(
    `${file} has ${pixelsOf(found)}, but the core has ${pixelsOf(expected)}. Save both at one size.`,
  );
}

export type CompanionFinder = (coreFile: string) => string | undefined;

/** `path` is one file for every core, or a folder with a file under each core's name. */
export async function companionsIn(path: string | undefined, flag: string): Promise<CompanionFinder> {
  if (path === undefined || !(await isFolder(path))) return () => path;
  const files = (await listImages([path])).map((file) => file.path);
  const keyOf = (file: string): string => folded(stemOf(file)).replace(/[-_. ](mask|specimen)$/, '');
  return (coreFile) => {
    const found = files.filter((file) => keyOf(file) === keyOf(coreFile));
    if (found.length === 1) return found[0];
    throw new UserError(
      `${flag} ${path} holds ${found.length} files named ${keyOf(coreFile)}; it needs exactly one.`,
    );
  };
}

/** Where the specimen is, from a scan's transparency and a specimen mask. Undefined if neither narrows it. */
export async function readSpecimen(
  size: Size,
  { scanFile, specimenFile }: { scanFile?: string; specimenFile?: string },
): Promise<{ specimen?: Uint8Array; inputs: Input[] }> {
  const opaque = scanFile === undefined ? undefined : await readAlpha(scanFile);
  if (specimenFile === undefined) return { specimen: opaque, inputs: [] };
  const mask = await readMask(specimenFile);
  requireSize(specimenFile, mask, size);
  if (mask.classes.length > 2) {
    throw new UserError(
      `${specimenFile} has ${mask.classes.length} classes. Paint the specimen white and the rest black.`,
    );
  }
  const specimen = mask.data;
  for (let at = 0; at < specimen.length; at++)
    specimen[at] = Number(specimen[at] === 1 && opaque?.[at] !== 0);
  return { specimen, inputs: [await describeInput('specimen', specimenFile, pixelsOf(mask))] };
}
