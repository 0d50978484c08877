// ImageJ's binary format for one region of interest. Its numbers are big-endian.
import { Flaw } from '../text-file.js';
import { boundsOf, ellipse, rectangle, type Point, type Ring } from '../polygon.js';
import { bezier, closedSpline, roundedRectangle } from './curves.js';
import { coordinate, type Note } from './outlines.js';

const MAGIC = 'Iout';
const WRITTEN_VERSION = 228;
const HEADER_BYTES = 64;
/** Offsets in the header. `floats` holds a rectangle between pixels, or a count too large for `corners`. */
const AT = {
  version: 4,
  type: 6,
  top: 8,
  left: 10,
  bottom: 12,
  right: 14,
  corners: 16,
  floats: 18,
  pathLength: 36,
  subtype: 48,
  options: 50,
  arc: 54,
  position: 56,
  header2: 60,
};
/** Offsets in the second header. A text is given by its offset, then its length. */
const AT2 = { slice: 8, frame: 12, name: 16, group: 30, properties: 40, end: 52 };
const TYPE = { polygon: 0, rectangle: 1, oval: 2, freehand: 7, traced: 8, last: 10 };
const SUBTYPE = { text: 1, image: 4 };
const OPTION = { spline: 1, betweenPixels: 128 };
/** The steps of a composite's path, and the points that each takes. */
const STEP = { move: 0, line: 1, close: 4 };
const POINTS_OF_STEP = [1, 1, 2, 3, 0];
const LARGEST_SHORT = 32_767;
const NOTE_PROPERTY = /^rsnet: *(\S+)/m;

export interface Roi {
  /** Absent for lines, points and text. */
  rings?: Ring[];
  name: string;
  /** 0 is none. */
  group: number;
  slice?: string;
  /** rsnet's note, as JSON. */
  note?: string;
}

/** ImageJ reads shorts far below zero as unsigned, which makes room for wide images. */
function shortAt(bytes: Buffer, at: number): number {
  return bytes.readInt16BE(at) < -5000 ? bytes.readUInt16BE(at) : bytes.readInt16BE(at);
}

const floatAt = (bytes: Buffer, at: number): number => coordinate(bytes.readFloatBE(at), 'it');

function compositeRings(bytes: Buffer, length: number): Ring[] {
  const rings: Point[][] = [];
  for (let at = HEADER_BYTES; at < HEADER_BYTES + 4 * length;) {
    const step = bytes.readFloatBE(at);
    const ring = step === STEP.move ? rings[rings.push([]) - 1] : rings.at(-1);
    if (!ring || POINTS_OF_STEP[step] === undefined) throw new Flaw('its path is damaged');
    const points = Array.from({ length: POINTS_OF_STEP[step] }, (_, k): Point => [
      floatAt(bytes, at + 4 + 8 * k),
      floatAt(bytes, at + 8 + 8 * k),
    ]);
    ring.push(...(points.length > 1 ? bezier([ring.at(-1)!, ...points]) : points));
    at += 4 + 8 * points.length;
  }
  return rings;
}

function ringsOf(bytes: Buffer): Ring[] | undefined {
  const pathLength = bytes.readInt32BE(AT.pathLength);
  if (pathLength > 0) return compositeRings(bytes, pathLength);
  const [type, version] = [bytes[AT.type], bytes.readUInt16BE(AT.version)];
  if (type > TYPE.last) throw new Flaw(`it is of the unknown type ${type}`);
  if (Object.values(SUBTYPE).includes(bytes.readUInt16BE(AT.subtype))) return undefined;
  const options = bytes.readUInt16BE(AT.options);
  const betweenPixels = (options & OPTION.betweenPixels) > 0;
  const [top, left, bottom, right] = [AT.top, AT.left, AT.bottom, AT.right].map((at) => shortAt(bytes, at));

  if (type === TYPE.rectangle || type === TYPE.oval) {
    const [x, y, width, height] =
      betweenPixels && version >= 223
        ? [0, 4, 8, 12].map((offset) => floatAt(bytes, AT.floats + offset))
        : [left, top, right - left, bottom - top];
    if (type === TYPE.oval) return [ellipse([x + width / 2, y + height / 2], width / 2, height / 2)];
    const arc = bytes.readUInt16BE(AT.arc);
    const opposite: Point = [x + width, y + height];
    return [arc > 0 ? roundedRectangle([x, y], opposite, arc / 2) : rectangle([x, y], opposite)];
  }
  if (![TYPE.polygon, TYPE.freehand, TYPE.traced].includes(type)) return undefined;

  const count = bytes.readUInt16BE(AT.corners) || bytes.readUInt32BE(AT.floats);
  if (HEADER_BYTES + 4 * count > bytes.length) throw new Flaw('it is cut off');
  const corners = Array.from({ length: count }, (_, k): Point =>
    betweenPixels && version >= 222
      ? [floatAt(bytes, HEADER_BYTES + 4 * (count + k)), floatAt(bytes, HEADER_BYTES + 4 * (2 * count + k))]
      : [left + shortAt(bytes, HEADER_BYTES + 2 * k), top + shortAt(bytes, HEADER_BYTES + 2 * (count + k))],
  );
  return [options & OPTION.spline ? closedSpline(corners) : corners];
}

function detailsOf(bytes: Buffer): Omit<Roi, 'rings'> {
  const start = bytes.readUInt32BE(AT.header2);
  const header2 = Buffer.alloc(AT2.end);
  if (start > 0 && start + AT2.end <= bytes.length) bytes.copy(header2, 0, start);
  const textAt = (at: number): string => {
    const [offset, length] = [header2.readUInt32BE(at), header2.readUInt32BE(at + 4)];
    if (offset + 2 * length > bytes.length) throw new Flaw('it is cut off');
    return Buffer.from(bytes.subarray(offset, offset + 2 * length))
      .swap16()
      .toString('utf16le');
  };
  const slice = header2.readUInt32BE(AT2.slice) || bytes.readUInt32BE(AT.position);
  const frame = header2.readUInt32BE(AT2.frame);
  const note = NOTE_PROPERTY.exec(textAt(AT2.properties))?.[1];
  return {
    name: textAt(AT2.name),
    group: header2[AT2.group],
    slice: slice || frame ? `${slice || 1} ${frame || 1}` : undefined,
    note: note && Buffer.from(note, 'base64url').toString(),
  };
}

export function decodeRoi(bytes: Buffer): Roi {
  if (bytes.toString('latin1', 0, MAGIC.length) !== MAGIC) throw new Flaw('it is not an ImageJ ROI');
  try {
    return { ...detailsOf(bytes), rings: ringsOf(bytes) };
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code?.includes('OUT_OF') ? new Flaw('it is cut off') : error;
  }
}

/** A traced polygon where one will do, which every tool reads, and otherwise a composite. */
export function encodeRoi(rings: Ring[], name: string, note: Note): Buffer {
  const bounds = boundsOf(rings);
  const header = Buffer.alloc(HEADER_BYTES);
  header.write(MAGIC, 'latin1');
  header.writeUInt16BE(WRITTEN_VERSION, AT.version);
  for (const side of ['top', 'left', 'bottom', 'right'] as const)
    header.writeUInt16BE(bounds[side] & 0xffff, AT[side]);

  let body: Buffer;
  if (rings.length === 1 && Math.max(rings[0].length, bounds.right, bounds.bottom) <= LARGEST_SHORT) {
    const offsets = [...rings[0].map(([x]) => x - bounds.left), ...rings[0].map(([, y]) => y - bounds.top)];
    header[AT.type] = TYPE.traced;
    header.writeUInt16BE(rings[0].length, AT.corners);
    body = Buffer.alloc(2 * offsets.length);
    offsets.forEach((offset, k) => body.writeInt16BE(offset, 2 * k));
  } else {
    const path = rings.flatMap((ring) => [
      ...ring.flatMap((point, k) => [k === 0 ? STEP.move : STEP.line, ...point]),
      STEP.close,
    ]);
    header[AT.type] = TYPE.rectangle;
    header.writeUInt32BE(path.length, AT.pathLength);
    body = Buffer.alloc(4 * path.length);
    path.forEach((number, k) => body.writeFloatBE(number, 4 * k));
  }

  const header2 = Buffer.alloc(HEADER_BYTES);
  let end = HEADER_BYTES + body.length;
  header.writeUInt32BE(end, AT.header2);
  end += header2.length;
  const placeText = (at: number, text: string): Buffer => {
    header2.writeUInt32BE(end, at);
    header2.writeUInt32BE(text.length, at + 4);
    end += 2 * text.length;
    return Buffer.from(text, 'utf16le').swap16();
  };
  // ImageJ keeps only plain letters of a property unchanged.
  const properties = `rsnet: ${Buffer.from(JSON.stringify(note)).toString('base64url')}\n`;
  return Buffer.concat([
    header,
    body,
    header2,
    placeText(AT2.name, name),
    placeText(AT2.properties, properties),
  ]);
}
