// PNGs of one byte a pixel, made faster than the codec can: overlays several times a second, and strokes on a
// scan of any size within milliseconds.
import { promisify } from 'node:util';
import { constants, deflate, deflateRawSync } from 'node:zlib';
import { encodeChunk } from '../data/masks/palette-png.js';
import type { Size } from '../data/types.js';
import { forEachRun, type Painting, type Row } from './painting.js';

export type Rgba = readonly [red: number, green: number, blue: number, opacity: number];

const SIGNATURE = Buffer.from('89504e470d0a1a0a', 'hex');
const COLOUR_TYPES = { grey: 0, palette: 3 };
const ZLIB_HEADER = Buffer.of(0x78, 0x01);
const LAST_BLOCK = Buffer.of(0x03, 0x00);
const ADLER_MODULUS = 65_521;
const BAND_ROWS = 32;

function assemble({ width, height }: Size, colourType: number, chunks: Buffer[], pixels: Buffer): Buffer {
  const header = Buffer.alloc(13);
  header.writeUInt32BE(width, 0);
  header.writeUInt32BE(height, 4);
  header.set([8, colourType], 8);
  const last = [encodeChunk('IDAT', pixels), encodeChunk('IEND', Buffer.alloc(0))];
  return Buffer.concat([SIGNATURE, encodeChunk('IHDR', header), ...chunks, ...last]);
}

export async function indexedPng(
  picture: Size & { data: Uint8Array },
  palette: readonly Rgba[],
): Promise<Buffer> {
  const { width, height, data } = picture;
  // Each row begins with its filter, here none.
  const rows = Buffer.alloc((width + 1) * height);
  for (let y = 0; y < height; y++) rows.set(data.subarray(y * width, (y + 1) * width), y * (width + 1) + 1);
  const colours = encodeChunk('PLTE', Uint8Array.from(palette.flatMap((colour) => colour.slice(0, 3))));
  const opacities = encodeChunk(
    'tRNS',
    Uint8Array.from(palette, (colour) => colour[3]),
  );
  const pixels = await promisify(deflate)(rows, { strategy: constants.Z_RLE, chunkSize: 2 ** 18 });
  return assemble(picture, COLOUR_TYPES.palette, [colours, opacities], pixels);
}

/** The checksum of zlib, taken a run at a time. */
function adlerOf(rows: readonly Row[]): Buffer {
  let [sum, sumOfSums] = [1, 0];
  const add = (start: number, end: number, value: number): void => {
    const count = end - start;
    sumOfSums = (sumOfSums + count * sum + (value * count * (count + 1)) / 2) % ADLER_MODULUS;
    sum = (sum + count * value) % ADLER_MODULUS;
  };
  for (const row of rows) {
    add(0, 1, 0);
    forEachRun(row, add);
  }
  return Buffer.of(sumOfSums >> 8, sumOfSums & 255, sum >> 8, sum & 255);
}

/** Encodes one painting again and again, and compresses only the bands of rows that have changed. */
export class BandEncoder {
  private bands = new Map<string, Buffer>();

  /** A grey PNG of the labels, with `text` as a tEXt chunk. */
  encode(painting: Painting, text: Buffer): Buffer {
    const [known, parts] = [this.bands, [ZLIB_HEADER] as Buffer[]];
    this.bands = new Map();
    for (let top = 0; top < painting.height; top += BAND_ROWS) {
      const rows = painting.rows.slice(top, top + BAND_ROWS);
      const key = rows.join(';');
      const band = this.bands.get(key) ?? known.get(key) ?? compress(rows, painting.width);
      this.bands.set(key, band);
      parts.push(band);
    }
    const pixels = Buffer.concat([...parts, LAST_BLOCK, adlerOf(painting.rows)]);
    return assemble(painting, COLOUR_TYPES.grey, [encodeChunk('tEXt', text)], pixels);
  }
}

/** Ends on a whole byte and refers to nothing before it, so such parts can be strung together. */
function compress(rows: readonly Row[], width: number): Buffer {
  const bytes = Buffer.alloc((width + 1) * rows.length);
  rows.forEach((row, y) => {
    const first = y * (width + 1) + 1;
    forEachRun(row, (start, end, label) => bytes.fill(label, first + start, first + end));
  });
  // A copy, since zlib's result is a view of a much larger buffer.
  return Buffer.from(
    deflateRawSync(bytes, { strategy: constants.Z_RLE, finishFlush: constants.Z_FULL_FLUSH }),
  );
}
