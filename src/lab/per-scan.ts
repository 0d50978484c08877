// Settings that differ from scan to scan, and the file that keeps them.
import { resolve } from 'node:path';
import { z } from 'zod';
import { readJson } from '../data/json-file.js';
import { folded } from '../data/wording.js';
import { UserError } from '../errors.js';
import { WAYS, type Scale } from '../measure/scale.js';
import { EDGES, type Framing, type Point } from '../measure/section.js';
import { writeAtomically } from '../platform/files.js';

const FORMAT_VERSION = 1;

/** Places are in pixels of the scan. */
export interface ScanSettings extends Scale, Pick<Framing, 'top' | 'crop'> {
  /** The corners of a polygon around the specimen. */
  outline?: Point[];
  /** With false, a scan without crop, outline or specimen mask stays whole. */
  findSpecimen?: boolean;
  /** Lines that part each grain that they cross from side to side. */
  cuts?: Point[][];
}

/** By the name of a scan's file, with as many of its folders as it takes to tell it from the others. */
export type PerScan = Record<string, ScanSettings>;

const place = z.number().min(-1e6).max(1e6);
const points = z.array(z.tuple([place, place]));
const settingsSchema = z
  .strictObject({
    mmPerPx: z.number().positive(),
    dpi: z.number().positive(),
    widthMm: z.number().positive(),
    heightMm: z.number().positive(),
    top: z.enum(EDGES),
    crop: z.strictObject({ left: z.int(), top: z.int(), width: z.int(), height: z.int() }),
    outline: points.min(3),
    findSpecimen: z.boolean(),
    cuts: z.array(points),
  })
  .partial();
const fileSchema = z.object({
  formatVersion: z.literal(FORMAT_VERSION, `This rsnet reads version ${FORMAT_VERSION}`).optional(),
  scans: z.record(z.string(), settingsSchema),
});

/** Reads a file that `writePerScan` wrote, or checks the settings themselves. */
export async function readPerScan(source: string | PerScan): Promise<PerScan> {
  if (typeof source === 'string')
    return (await readJson(source, fileSchema, 'a file of settings for each scan')).scans;
  const { data, error } = fileSchema.shape.scans.safeParse(source);
  if (data) return data;
  const [{ path, message }] = error.issues;
  throw new UserError(`The settings for ${path.join(', ') || 'each scan'} are wrong. ${message}.`);
}

export async function writePerScan(path: string, perScan: PerScan): Promise<void> {
  const stored = { formatVersion: FORMAT_VERSION, scans: await readPerScan(perScan) };
  await writeAtomically(path, `${JSON.stringify(stored)}\n`);
}

/** The longest of the names in `perScan` that the file's path ends with. */
export function entryFor(file: string, perScan: PerScan): string | undefined {
  const plain = (path: string): string =>
    `/${folded(path)
      .replaceAll('\\', '/')
      .replace(/^\.?\//, '')}`;
  const [exact, path] = [resolve(file), plain(resolve(file))];
  return Object.keys(perScan)
    .filter((name) => path.endsWith(plain(name)))
    .sort((one, other) => other.length - one.length || +exact.endsWith(other) - +exact.endsWith(one))[0];
}

/** A scan's own settings win. Its scale replaces the common one, whichever way either is stated. */
export function withOwn<Common extends Scale>(common: Common, own: ScanSettings = {}): Common & ScanSettings {
  const stated = Object.entries(own).filter(([, value]) => value !== undefined);
  const replaced = WAYS.some((way) => own[way] !== undefined) ? WAYS.map((way) => [way, undefined]) : [];
  return { ...common, ...Object.fromEntries([...replaced, ...stated]) };
}
