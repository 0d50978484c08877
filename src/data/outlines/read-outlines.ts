// Which format a file of outlines has, and the images that it labels.
import { dirname, extname } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { MAX_JSON_MEGABYTES, parseJson } from '../json-file.js';
import { decodeText, Flaw, flawIn, readAtMost, requireAtMost } from '../text-file.js';
import { someOf } from '../wording.js';
import { readCoco } from './coco.js';
import { isGeoJson, readGeoJson } from './geojson.js';
import { isLabelStudio, readLabelStudio } from './label-studio.js';
import { MAX_LABELME_SHAPES, readLabelMe } from './labelme.js';
import { isObject, MAX_SHAPES, type Entry } from './outlines.js';
import { MAX_ROI_MEGABYTES, readRois, ROI_FILE, unzip } from './rois.js';
import { MAX_YOLO_MEGABYTES, readYolo, yoloNames } from './yolo.js';

const JSON_FILE = /\.(geo)?json$/i;
/** Unpacking holds the data twice for a moment. */
const MAX_PACKED_MEGABYTES = 128;

function entriesOf(json: unknown): Entry[] {
  if (isObject(json) && 'shapes' in json) return [readLabelMe(json)];
  if (isObject(json) && ('images' in json || 'annotations' in json)) return readCoco(json);
  if (isGeoJson(json) || (Array.isArray(json) && json.length === 0)) return [readGeoJson(json)];
  if (isLabelStudio(json)) return readLabelStudio(json);
  throw new Flaw(
    "it is JSON, but neither LabelMe's (with shapes), COCO (images and annotations), GeoJSON (features) nor Label Studio's (tasks)",
  );
}

function fromJson(bytes: Buffer): Entry[] {
  const warnings: string[] = [];
  const json = parseJson(bytes, {
    mostIn: (key) => (key === 'shapes' ? MAX_LABELME_SHAPES : MAX_SHAPES),
    warn: (message) => warnings.push(message),
  });
  return entriesOf(json).map(({ outlines, ...entry }) => ({
    ...entry,
    outlines:
      outlines &&
      (() => {
        const read = outlines();
        return { ...read, warnings: [...warnings, ...(read.warnings ?? [])] };
      }),
  }));
}

function fromZip(bytes: Buffer): Entry[] {
  const { files, comment } = unzip(bytes, MAX_PACKED_MEGABYTES);
  if (files.length === 1 && JSON_FILE.test(files[0].name)) return fromJson(files[0].bytes());
  const rois = files.filter(({ name }) => ROI_FILE.test(name));
  const others = someOf(
    files.filter(({ name }) => !ROI_FILE.test(name)).map(({ name }) => name),
    3,
  );
  if (others && rois.length === 0) throw new Flaw(`it holds no .roi files, but ${others}. Unpack it`);
  const outlines = {
    ...readRois(rois, comment),
    warnings: others ? [`Left out of the zip, as no ROIs: ${others}.`] : [],
  };
  return [{ outlines: () => outlines }];
}

function gunzip(bytes: Buffer): Buffer {
  try {
    return gunzipSync(bytes, { maxOutputLength: MAX_PACKED_MEGABYTES * 2 ** 20 });
  } catch (error) {
    if (error instanceof RangeError) requireAtMost(MAX_PACKED_MEGABYTES, Infinity);
    throw new Flaw('it is cut off, damaged or no gzip file');
  }
}

/** Remembers each folder's YOLO names, which thousands of files may share. */
export class OutlineReader {
  private readonly names = new Map<string, ReturnType<typeof yoloNames>>();

  read(path: string): Promise<Entry[]> {
    return this.parse(path).catch(flawIn(path));
  }

  private async parse(path: string): Promise<Entry[]> {
    switch (extname(path).toLowerCase()) {
      case '.txt': {
        const folder = dirname(path);
        if (!this.names.has(folder)) this.names.set(folder, yoloNames(folder));
        const names = await this.names.get(folder);
        const outlines = readYolo(decodeText(await readAtMost(MAX_YOLO_MEGABYTES, path)), names);
        return [{ outlines: () => outlines }];
      }
      case '.roi': {
        const bytes = await readAtMost(MAX_ROI_MEGABYTES, path);
        return [{ outlines: () => readRois([{ name: '', bytes: () => bytes }]) }];
      }
      case '.zip':
        return fromZip(await readAtMost(MAX_PACKED_MEGABYTES, path));
      case '.gz':
        return fromJson(gunzip(await readAtMost(MAX_PACKED_MEGABYTES, path)));
      default:
        return fromJson(await readAtMost(MAX_JSON_MEGABYTES, path));
    }
  }
}
