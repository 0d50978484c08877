// Fiji's regions of interest: a .roi file, a folder of them, or the ROI Manager's zip.
import AdmZip from 'adm-zip';
import { basename } from 'node:path';
import { messageOf } from '../../errors.js';
import { parseJson } from '../json-file.js';
import { Flaw, readAtMost, requireAtMost } from '../text-file.js';
import { thousands } from '../wording.js';
import { MAX_ROIS, noteIn, type Outlines } from './outlines.js';
import { decodeRoi, type Roi } from './roi-format.js';

export const MAX_ROI_MEGABYTES = 64;
export const ROI_FILE = /\.roi$/i;

interface NamedBytes {
  name: string;
  bytes(): Buffer;
}

/** The files in a zip, unpacked on demand and checked against their sums. */
export function unzip(bytes: Buffer, megabytes: number): { files: NamedBytes[]; comment: string } {
  const guarded = <T>(read: () => T): T => {
    try {
      return read();
    } catch (error) {
      throw new Flaw(`it is cut off, damaged or no zip file (${messageOf(error).replace('ADM-ZIP: ', '')})`);
    }
  };
  const zip = guarded(() => new AdmZip(bytes, { noSort: true }));
  if (zip.getEntryCount() > MAX_ROIS)
    throw new Flaw(`it holds more than ${thousands(MAX_ROIS)} ROIs, which is the limit`);
  const entries = guarded(() => zip.getEntries()).filter(
    (entry) => !entry.isDirectory && !entry.name.startsWith('.'),
  );
  const unpacked = entries.reduce(
    (total, { header }) => total + Math.max(header.size, header.compressedSize),
    0,
  );
  requireAtMost(entries.some(({ name }) => ROI_FILE.test(name)) ? MAX_ROI_MEGABYTES : megabytes, unpacked);
  return {
    files: entries.map((entry) => ({ name: entry.name, bytes: () => guarded(() => entry.getData()) })),
    comment: zip.getZipComment(),
  };
}

/** "stone-12" is grain 12 of stone. Fiji's own names, such as 0120-0345, give a place and nothing else. */
function labelAndId(name: string): { label?: string; id?: number } {
  const [, stem, number] = /^(.*?)[-_ ]?(\d{0,9})$/s.exec(name.trim())!;
  if (!/\p{L}/u.test(stem)) return { id: stem === '' && number ? Number(number) : undefined };
  return { label: /^roi$/i.test(stem) ? undefined : stem, id: number ? Number(number) : undefined };
}

export async function readRoiFiles(paths: string[]): Promise<Outlines> {
  const files: NamedBytes[] = [];
  let total = 0;
  for (const path of paths) {
    const bytes = await readAtMost(MAX_ROI_MEGABYTES, path);
    requireAtMost(MAX_ROI_MEGABYTES, (total += bytes.length));
    files.push({ name: basename(path), bytes: () => bytes });
  }
  return readRois(files);
}

/** `comment` is the zip's. */
export function readRois(files: NamedBytes[], comment = ''): Outlines {
  const rois = files.map(({ name, bytes }): Roi => {
    try {
      const roi = decodeRoi(bytes());
      return { ...roi, name: roi.name || name.replace(ROI_FILE, '') };
    } catch (error) {
      throw error instanceof Flaw && name ? new Flaw(`${name}: ${error.message}`) : error;
    }
  });
  const names = rois.map(({ name }) => labelAndId(name));
  const byGroup =
    rois.some(({ group }) => group !== rois[0].group) && names.every(({ label }) => label === names[0].label);
  const note = rois.find((roi) => roi.note)?.note ?? (comment.startsWith('{"version"') ? comment : undefined);
  return {
    shapes: rois.map(({ rings, group, slice }, index) =>
      rings
        ? {
            ...names[index],
            ...(byGroup && { label: String(group) }),
            slice,
            cover: (raster) => raster.polygons([rings]),
          }
        : 'line, point or text',
    ),
    classIds: byGroup,
    note: noteIn(note && parseJson(Buffer.from(note))),
  };
}
