// Palette PNGs by index. The codec turns indices into colours when reading and chooses its own when
// writing, so these functions swap a few chunks and leave the pixels to it.
import { gzipSync } from 'node:zlib';
import { z } from 'zod';
import { MAX_CLASSES } from '../types.js';

const SIGNATURE_BYTES = 8;
const COLOUR_TYPE_AT = 9;
const PALETTE_COLOUR_TYPE = 3;
/** An iTXt keyword, followed by "not compressed" and no language. */
const CLASSES_PREFIX = Buffer.from('rsnet\0\0\0\0\0');
const ClassesNote = z.object({ version: z.literal(1), classes: z.array(z.string()).min(2).max(MAX_CLASSES) });

interface Chunk {
  type: string;
  data: Buffer;
  whole: Buffer;
}

function chunksOf(png: Buffer): Chunk[] {
  const chunks: Chunk[] = [];
  for (let at = SIGNATURE_BYTES; chunks.at(-1)?.type !== 'IEND';) {
    const end = at + 12 + (at + 12 <= png.length ? png.readUInt32BE(at) : 0);
    if (end > png.length) throw new Error('the file ends early');
    const whole = png.subarray(at, end);
    chunks.push({ type: whole.toString('latin1', 4, 8), data: whole.subarray(8, -4), whole });
    at = end;
  }
  return chunks;
}

export function encodeChunk(type: string, data: Uint8Array): Buffer {
  const chunk = Buffer.concat([Buffer.alloc(4), Buffer.from(type), data, Buffer.alloc(4)]);
  // Early Node 20 lacks zlib.crc32, but gzip's trailer holds the same checksum.
  const gzip = gzipSync(chunk.subarray(4, -4));
  chunk.writeUInt32BE(data.length);
  chunk.writeUInt32BE(gzip.readUInt32LE(gzip.length - 8), chunk.length - 4);
  return chunk;
}

/** Turns an 8-bit grey PNG of class indices into a palette PNG that names its classes. */
export function withPalette(greyPng: Buffer, colours: Uint8Array, classes: readonly string[]): Buffer {
  const [header, ...rest] = chunksOf(greyPng);
  const note = Buffer.from(JSON.stringify({ version: 1, classes }));
  return Buffer.concat([
    greyPng.subarray(0, SIGNATURE_BYTES),
    encodeChunk('IHDR', header.data.with(COLOUR_TYPE_AT, PALETTE_COLOUR_TYPE)),
    encodeChunk('PLTE', colours),
    encodeChunk('iTXt', Buffer.concat([CLASSES_PREFIX, note])),
    ...rest.map(({ whole }) => whole),
  ]);
}

export interface Palette {
  /** Three bytes an index. */
  colours: Buffer;
  /** One byte an index; those beyond its end are opaque. */
  opacities: Uint8Array;
  classes?: string[];
  /** The same picture with each index as its own grey. */
  indexPng: Buffer;
}

export function splitPalette(png: Buffer): Palette {
  const chunks = chunksOf(png);
  const all = (...types: string[]): Chunk[] => chunks.filter(({ type }) => types.includes(type));
  const colours = all('PLTE').at(0)?.data;
  if (!colours) throw new Error('its palette is missing');
  const note = all('iTXt').find(({ data }) => data.indexOf(CLASSES_PREFIX) === 0);
  const greys = Uint8Array.from(colours, (_, at) => at / 3);
  const kept = all('IHDR', 'PLTE', 'eXIf', 'IDAT', 'IEND');
  return {
    colours,
    opacities: all('tRNS').at(0)?.data ?? new Uint8Array(),
    classes: note && ClassesNote.parse(JSON.parse(note.data.toString('utf8', CLASSES_PREFIX.length))).classes,
    indexPng: Buffer.concat([
      png.subarray(0, SIGNATURE_BYTES),
      ...kept.map(({ type, whole }) => (type === 'PLTE' ? encodeChunk(type, greys) : whole)),
    ]),
  };
}
