// Grains as outlines for QuPath, CVAT or Fiji. Each file also notes the image's size and the classes,
// so that rsnet reads it back without the image.
import AdmZip from 'adm-zip';
import { basename } from 'node:path';
import { messageOf, UserError } from '../../errors.js';
import { writeAtomically } from '../../platform/files.js';
import { warnOnce } from '../../unknown-options.js';
import { checkLimits } from '../json-file.js';
import { boundsOf, spansInside, type Point } from '../polygon.js';
import type { LabelMap, Size } from '../types.js';
import { thousands } from '../wording.js';
import { MAX_ROIS, MAX_SHAPES, NOTE_VERSION, type Note } from './outlines.js';
import { encodeRoi } from './roi-format.js';
import { traceGrains, type NumberedPixels, type TracedGrain } from './trace.js';

export const OUTLINE_FORMATS = ['geojson', 'coco', 'roi'] as const;
export type OutlineFormat = (typeof OUTLINE_FORMATS)[number];

export interface GrainsToOutline {
  grains: NumberedPixels;
  /** Gives each grain's class. */
  labels: LabelMap;
  classes: readonly string[];
  /** The path or name of the image that the grains lie in. */
  image: string;
}

type Grain = TracedGrain & { label: number };
type Encoder = (grains: Grain[], note: Note, image: string) => Buffer;

const jsonBytes = (value: object): Buffer => Buffer.from(JSON.stringify(value));

const asGeoJson: Encoder = (grains, note) => {
  const features = grains.map(({ number, label, parts }) => {
    const polygons = parts.map((rings) => rings.map((ring) => [...ring, ring[0]]));
    return {
      type: 'Feature',
      geometry:
        polygons.length === 1
          ? { type: 'Polygon', coordinates: polygons[0] }
          : { type: 'MultiPolygon', coordinates: polygons },
      properties: {
        objectType: 'annotation',
        name: String(number),
        classification: { name: note.classes[label] },
      },
    };
  });
  return jsonBytes({ type: 'FeatureCollection', rsnet: note, features });
};

/** The lengths of the runs outside and inside by turns, column by column. */
function columnRuns(rings: Point[][], { width, height }: Size): number[] {
  const mirrored = rings.map((ring) => ring.map(([x, y]): Point => [y, x]));
  const ends = [...spansInside(mirrored, { width: height, height: width }), width * height];
  return ends.map((end, index) => end - (ends[index - 1] ?? 0));
}

const asCoco: Encoder = (grains, note, image) => {
  const { width, height, classes } = note;
  const annotations = grains.map(({ number, label, area, parts }) => {
    const rings = parts.flat();
    const { left, top, right, bottom } = boundsOf(rings);
    return {
      id: number,
      image_id: 1,
      category_id: label,
      // COCO's polygons cannot have holes.
      segmentation:
        rings.length === parts.length
          ? rings.map((ring) => ring.flat())
          : { size: [height, width], counts: columnRuns(rings, note) },
      area,
      bbox: [left, top, right - left, bottom - top],
      iscrowd: 0,
    };
  });
  return jsonBytes({
    info: { description: 'Grain outlines', rsnet: note },
    licenses: [],
    images: [{ id: 1, file_name: basename(image), width, height }],
    categories: classes.map((name, id) => ({ id, name, supercategory: '' })).slice(1),
    annotations,
  });
};

const asRoiZip: Encoder = (grains, note) => {
  const zip = new AdmZip(undefined, { noSort: true });
  for (const { number, label, parts } of grains) {
    const name = `${note.classes[label]}-${number}`;
    zip.addFile(`${name.replace(/[^\p{L}\d-]/gu, '_')}.roi`, encodeRoi(parts.flat(), name, note));
  }
  // Each ROI carries the note, since Fiji drops a zip's comment. The comment serves where there is no grain.
  zip.addZipComment(JSON.stringify(note));
  return zip.toBuffer();
};

const FORMATS: Record<OutlineFormat, { ending: string; encode: Encoder }> = {
  geojson: { ending: '.geojson', encode: asGeoJson },
  coco: { ending: '.coco.json', encode: asCoco },
  roi: { ending: '_rois.zip', encode: asRoiZip },
};

/** Other tools may still read a file that is beyond rsnet's limits. */
function warnIfUnreadable(path: string, json: Buffer): void {
  try {
    checkLimits(json, () => MAX_SHAPES);
  } catch (error) {
    warnOnce(`${path} is written, but rsnet cannot read it back: ${messageOf(error)}.`);
  }
}

/** A name under which a data set pairs the file with the image of that stem. */
export const outlinePath = (stem: string, format: OutlineFormat): string => stem + FORMATS[format].ending;

export async function writeOutlines(
  path: string,
  format: OutlineFormat,
  { grains, labels, classes, image }: GrainsToOutline,
): Promise<void> {
  if (!OUTLINE_FORMATS.includes(format)) {
    throw new UserError(`"${format}" is no format of outlines. Choose ${OUTLINE_FORMATS.join(', ')}.`);
  }
  const traced = traceGrains(grains).map((grain) => ({ ...grain, label: labels.data[grain.first] }));
  if (format === 'roi' && traced.length > MAX_ROIS) {
    throw new UserError(
      `${path} would hold ${thousands(traced.length)} grains, and the limit is ${thousands(MAX_ROIS)}. Choose geojson or coco.`,
    );
  }
  const classless = traced.find(({ label }) => classes[label] === undefined);
  if (classless) throw new UserError(`Grain ${classless.number} of ${image} lies on pixels of no class.`);
  const note: Note = {
    version: NOTE_VERSION,
    width: grains.width,
    height: grains.height,
    classes: [...classes],
  };
  const bytes = FORMATS[format].encode(traced, note, image);
  await writeAtomically(path, bytes);
  if (format !== 'roi') warnIfUnreadable(path, bytes);
}
