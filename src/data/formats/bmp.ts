// Windows bitmaps, which sharp does not read.
import { readBytes, withFile } from '../../platform/files.js';
import { unsupported, type ImageFile, type Palette, type Raster } from './image-file.js';

const FILE_HEADER_BYTES = 14;
const [OS2_HEADER, INFO_HEADER, ALPHA_HEADER, PROFILE_HEADER] = [12, 40, 56, 124];
const [NONE, RUNS_OF_8, RUNS_OF_4, BIT_FIELDS, ALPHA_BIT_FIELDS] = [0, 1, 2, 3, 6];
const BITS_BY_COMPRESSION: Record<number, number[] | undefined> = {
  [NONE]: [1, 2, 4, 8, 16, 24, 32],
  [RUNS_OF_8]: [8],
  [RUNS_OF_4]: [4],
  [BIT_FIELDS]: [16, 32],
  [ALPHA_BIT_FIELDS]: [16, 32],
};
const [END_OF_ROW, END_OF_IMAGE, JUMP] = [0, 1, 2];

interface Header {
  width: number;
  height: number;
  topDown: boolean;
  bits: number;
  compression: number;
  pixelsAt: number;
  /** The bits of red, green, blue and alpha within a pixel. */
  masks: number[];
  palette?: Palette;
}

export const isBmp = (start: Buffer): boolean => start.toString('latin1', 0, 2) === 'BM';

/** `start` is the file up to its pixels, padded with zeros. */
function parseHeader(path: string, start: Buffer): Header {
  const [pixelsAt, headerBytes] = [start.readUInt32LE(10), start.readUInt32LE(14)];
  const old = headerBytes === OS2_HEADER;
  const [width, height] = old
    ? [start.readUInt16LE(18), start.readUInt16LE(20)]
    : [start.readInt32LE(18), start.readInt32LE(22)];
  const [bits, compression] = old
    ? [start.readUInt16LE(24), NONE]
    : [start.readUInt16LE(28), start.readUInt32LE(30)];
  const paletteAt = FILE_HEADER_BYTES + headerBytes;
  const knownHeader = old || (headerBytes >= INFO_HEADER && headerBytes <= PROFILE_HEADER);
  if (!knownHeader || width <= 0 || height === 0 || pixelsAt < paletteAt)
    throw new Error('its header makes no sense');
  if (!BITS_BY_COMPRESSION[compression]?.includes(bits))
    throw unsupported(path, `a BMP with ${bits} bits a pixel in compression ${compression}`);

  const stated = [54, 58, 62, 66].map((at) => start.readUInt32LE(at));
  const usual = bits === 16 ? [0x7c00, 0x03e0, 0x001f] : [0xff0000, 0x00ff00, 0x0000ff];
  const statesAlpha = bits !== 24 && (compression === ALPHA_BIT_FIELDS || headerBytes >= ALPHA_HEADER);
  const masks = [...(compression >= BIT_FIELDS ? stated.slice(0, 3) : usual), statesAlpha ? stated[3] : 0];
  const header = { width, height: Math.abs(height), topDown: height < 0, bits, compression, pixelsAt, masks };
  if (bits > 8) return header;

  const entryBytes = old ? 3 : 4;
  const entries = Math.min(2 ** bits, Math.floor((pixelsAt - paletteAt) / entryBytes));
  const levelAt = (_: unknown, at: number): number =>
    start[paletteAt + entryBytes * Math.floor(at / 3) + 2 - (at % 3)];
  return { ...header, palette: { colours: Uint8Array.from({ length: 3 * entries }, levelAt) } };
}

const indexIn = (byte: number, x: number, bits: number): number =>
  (byte >> (8 - bits - ((x * bits) % 8))) & ((1 << bits) - 1);

function unpackRuns(bmp: Buffer, { width, height, topDown, bits, pixelsAt }: Header): Uint8Array {
  const indices = new Uint8Array(width * height);
  let [at, x, y] = [pixelsAt, 0, 0];
  const next = (): number => {
    if (at >= bmp.length) throw new Error('the file ends early');
    return bmp[at++];
  };
  const put = (index: number): void => {
    if (x < width) indices[(topDown ? y : height - 1 - y) * width + x] = index;
    // Some programs pack the padding at the end of a row too.
    if (++x > width + 32 / bits) throw new Error('a row is too long');
  };
  while (y < height) {
    const [count, value] = [next(), next()];
    if (count > 0) for (let k = 0; k < count; k++) put(indexIn(value, k, bits));
    else if (value === END_OF_ROW) [x, y] = [0, y + 1];
    else if (value === END_OF_IMAGE) break;
    else if (value === JUMP) [x, y] = [x + next(), y + next()];
    else {
      for (let k = 0, byte = 0; k < value; k++)
        put(indexIn((byte = (k * bits) % 8 ? byte : next()), k, bits));
      at += (at - pixelsAt) % 2;
    }
  }
  return indices;
}

/** One byte a pixel for each mask, or the palette's index where there is no mask. */
function unpackRows(bmp: Buffer, header: Header, masks: number[]): Uint8Array {
  const { width, height, topDown, bits, pixelsAt } = header;
  const rowBytes = 4 * Math.ceil((width * bits) / 32);
  if (pixelsAt + (height - 1) * rowBytes + Math.ceil((width * bits) / 8) > bmp.length)
    throw new Error('the file ends early');
  const channels = Math.max(1, masks.length);
  const samples = new Uint8Array(width * height * channels);
  const gains = masks.map((mask) => 255 / mask);
  for (let y = 0, to = 0; y < height; y++) {
    const row = pixelsAt + (topDown ? y : height - 1 - y) * rowBytes;
    for (let x = 0; x < width; x++) {
      const at = row + Math.floor((x * bits) / 8);
      if (bits <= 8) {
        samples[to++] = indexIn(bmp[at], x, bits);
        continue;
      }
      // The masks leave out what belongs to the next pixel.
      const pixel = bmp[at] | (bmp[at + 1] << 8) | (bmp[at + 2] << 16) | (bmp[at + 3] << 24);
      for (let k = 0; k < channels; k++) samples[to++] = ((pixel & masks[k]) >>> 0) * gains[k] + 0.5;
    }
  }
  return samples;
}

async function readRaster(path: string, header: Header): Promise<Raster> {
  const { palette, compression, masks } = header;
  const bmp = await readBytes(path);
  if (!palette) return { samples: unpackRows(bmp, header, masks.slice(0, 3)), channels: 3 };
  const samples = compression === NONE ? unpackRows(bmp, header, []) : unpackRuns(bmp, header);
  const entries = palette.colours.length / 3;
  if (entries < 2 ** header.bits && samples.some((index) => index >= entries))
    throw new Error('its palette lacks colours');
  return { samples, channels: 1, palette };
}

async function readAlpha(path: string, header: Header): Promise<Uint8Array | undefined> {
  if (header.palette || header.masks[3] === 0) return undefined;
  const alpha = unpackRows(await readBytes(path), header, header.masks.slice(3));
  // Viewers take a bitmap whose alpha is 0 throughout for opaque.
  return alpha.some((opacity) => opacity > 0) ? alpha : undefined;
}

export function openBmp(path: string): Promise<ImageFile> {
  return withFile(path, (read) => {
    const start = Buffer.alloc(FILE_HEADER_BYTES + PROFILE_HEADER + 4 * 256);
    read(0, start);
    const header = parseHeader(path, start);
    const headerBytes = start.readUInt32LE(14);
    const embedsProfile = headerBytes === PROFILE_HEADER && start.toString('latin1', 70, 74) === 'DEBM';
    const [xResolution, yResolution] = [38, 42].map((at) => start.readInt32LE(at) / 100);
    return {
      path,
      width: header.width,
      height: header.height,
      orientation: 1,
      pages: 1,
      unreadPages: false,
      deep: false,
      profile: embedsProfile
        ? read(FILE_HEADER_BYTES + start.readUInt32LE(126), start.readUInt32LE(130))
        : undefined,
      readRaster: () => readRaster(path, header),
      readAlpha: () => readAlpha(path, header),
      readStatements: async () =>
        headerBytes === OS2_HEADER ? [] : [{ xResolution, yResolution, resolutionUnit: 3 }],
    };
  });
}
