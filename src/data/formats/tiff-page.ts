// How one page of a TIFF stores its pixels, and whether they can be read.
import { createInflate } from 'node:zlib';
import { range } from 'd3-array';
import { withFile } from '../../platform/files.js';
import { MAX_CHANNELS } from './codec.js';
import { unsupported } from './image-file.js';
import type { Tags } from './tiff-tags.js';

export const PHOTOMETRIC = { whiteIsZero: 0, grey: 1, rgb: 2, palette: 3, cmyk: 5, yCbCr: 6, lab: 8 };
export const COMPRESSION = { none: 1, jpeg: 7, webp: 50001 };
export const SAMPLE_FORMAT = { unsigned: 1, signed: 2, float: 3 };
const DEFLATE = [8, 32946];
const [FAX, LZW, PACK_BITS] = [[2, 3, 4], 5, 32773];
const READABLE = [...Object.values(COMPRESSION), ...DEFLATE, ...FAX, LZW, PACK_BITS];
const OTHER_COMPRESSIONS = {
  'old-style JPEG': [6],
  'JPEG 2000': [33003, 33004, 33005, 34712],
  'JPEG XR': [22610, 34934],
  'JPEG XL': [50002, 52546],
  JBIG: [34661],
  LERC: [34887],
  LZMA: [34925],
  PNG: [34933],
  'Zstandard (zstd)': [34926, 50000],
};
/** The samples of a pixel that make its colour, by the photometric interpretation. */
const COLOUR_SAMPLES: Record<number, number | undefined> = { 0: 1, 1: 1, 2: 3, 3: 1, 5: 4, 6: 3, 8: 3 };
const CAMERA_RAW = [32803, 34892];
const [PREMULTIPLIED_ALPHA, STRAIGHT_ALPHA] = [1, 2];

/** A strip or a tile. */
export interface Block {
  offset: number;
  length: number;
}

export interface Page {
  tags: Tags;
  photometric: number;
  compression: number;
  sampleFormat: number;
  bits: number;
  samples: number;
  colourSamples: number;
  /** Which sample of a pixel is alpha. */
  alpha?: number;
  premultiplied: boolean;
  tiled: boolean;
  /** One list, or one for each sample where those lie in separate planes. */
  planes: Block[][];
  /** The most that a block holds when it is unpacked. */
  blockBytes: number;
}

function findPlanes(tags: Tags, bits: number, samples: number): Pick<Page, 'planes' | 'blockBytes'> {
  const { width = 0, height = 0, tileWidth: columns = width, compression = COMPRESSION.none } = tags;
  const rows = tags.tileHeight ?? (tags.rowsPerStrip || height);
  const offsets = tags.tileOffsets ?? tags.stripOffsets ?? [];
  const lengths = tags.tileLengths ?? tags.stripLengths ?? [];
  if (![width, height, columns, rows].every((side) => Number.isInteger(side) && side > 0))
    throw new Error('it states no size');
  const planes = tags.planarConfiguration === 2 ? samples : 1;
  const blocks = Math.ceil(width / columns) * Math.ceil(height / rows);
  if (offsets.length < planes * blocks || ![...offsets, ...lengths].every(Number.isInteger))
    throw new Error('it does not say where all its pixels are');
  const rowBytes = Math.ceil((columns * bits * samples) / planes / 8);
  const blockAt = (plane: number, index: number): Block => {
    const at = plane * blocks + index;
    // Many programs state the length of uncompressed blocks wrongly, or not at all.
    const unpacked = rowBytes * (tags.tileHeight ?? Math.min(rows, height - index * rows));
    const length = compression === COMPRESSION.none ? unpacked : (lengths[at] ?? Infinity);
    return { offset: offsets[at], length };
  };
  return {
    planes: range(planes).map((plane) => range(blocks).map((index) => blockAt(plane, index))),
    blockBytes: rows * rowBytes,
  };
}

/** What a page has that cannot be read, and the remedy. */
function findUnsupported(page: Page): [string, string] | undefined {
  const { tags, photometric, compression, sampleFormat, bits, samples, planes } = page;
  if (!READABLE.includes(compression)) {
    const name = Object.entries(OTHER_COMPRESSIONS).find(([, codes]) => codes.includes(compression))?.[0];
    return [`${name ?? `type ${compression}`} compression`, 'with LZW, Deflate or no compression'];
  }
  const asPlain = 'as grey or RGB';
  if (CAMERA_RAW.includes(photometric)) return ["a camera's raw sensor data", asPlain];
  if (!COLOUR_SAMPLES[photometric]) return [`the photometric interpretation ${photometric}`, asPlain];
  // The codec takes these for RGB.
  if (photometric === PHOTOMETRIC.yCbCr && compression !== COMPRESSION.jpeg) {
    if (tags.chromaSubsampling?.every((factor) => factor === 1)) return ['YCbCr colours', asPlain];
  }
  if (samples > MAX_CHANNELS || (page.alpha ?? 0) > 4) return [`${samples} channels`, asPlain];
  if (photometric > PHOTOMETRIC.palette && page.tiled && tags.planarConfiguration === 2)
    return ['tiles of CMYK, YCbCr or Lab in separate planes', asPlain];
  if (photometric === PHOTOMETRIC.lab && bits !== 16 && samples > 3)
    return ['Lab colours and further channels', asPlain];

  const withUsualBits = 'with 8, 16 or 32 bits a sample';
  if (sampleFormat > SAMPLE_FORMAT.float) return ['complex numbers', withUsualBits];
  if (tags.bitsPerSample?.some((other) => other !== bits)) return ['channels of unequal bits', withUsualBits];
  const halves = sampleFormat === SAMPLE_FORMAT.float && bits === 16;
  // sharp rounds these to whole numbers, except in RGB.
  if (halves && (page.colourSamples === 1 || planes.length > 1))
    return ['16-bit floats', 'with 32-bit floats'];
  const packed = samples === 1 && sampleFormat === SAMPLE_FORMAT.unsigned ? [1, 2, 4] : [];
  const usual = sampleFormat === SAMPLE_FORMAT.float ? [16, 32] : [...packed, 8, 16, 32];
  if (!usual.includes(bits)) return [`${bits}-bit samples`, withUsualBits];
  if (compression === COMPRESSION.jpeg && bits !== 8) return [`${bits}-bit JPEG`, 'with LZW compression'];
  if (planes.some((blocks) => blocks.some(({ offset }) => offset === 0)))
    return ['strips or tiles left out', 'with all of them'];
}

export function describePage(path: string, tags: Tags): Page {
  const { samplesPerPixel: samples = 1, bitsPerSample: [bits] = [1], extraSamples } = tags;
  const { photometric = samples < 3 ? PHOTOMETRIC.grey : PHOTOMETRIC.rgb } = tags;
  const colourSamples = COLOUR_SAMPLES[photometric] ?? 1;
  if (!Number.isInteger(samples) || samples < colourSamples) throw new Error('its pixels lack samples');
  // Old programs write one more sample for alpha without saying what it is.
  const extras = extraSamples ?? (samples === colourSamples + 1 ? [STRAIGHT_ALPHA] : []);
  const extra = extras.findIndex((kind) => kind === PREMULTIPLIED_ALPHA || kind === STRAIGHT_ALPHA);
  const alpha = extra >= 0 && colourSamples + extra < samples ? colourSamples + extra : undefined;
  const page = {
    tags,
    photometric,
    compression: tags.compression ?? COMPRESSION.none,
    // 4 is "undefined", which is to be read as unsigned.
    sampleFormat:
      tags.sampleFormat === 4 ? SAMPLE_FORMAT.unsigned : tags.sampleFormat || SAMPLE_FORMAT.unsigned,
    bits,
    samples,
    colourSamples,
    alpha,
    premultiplied: alpha !== undefined && extras[extra] === PREMULTIPLIED_ALPHA,
    tiled: tags.tileWidth !== undefined,
    ...findPlanes(tags, bits, samples),
  };
  const [what, remedy] = findUnsupported(page) ?? [];
  if (what) throw unsupported(path, `a TIFF with ${what}`, `Save it ${remedy}.`);
  return page;
}

/** The codec stops when it has pixels enough, and so misses the checksum of a block that damage has made longer. */
export async function verifyChecksums(path: string, page: Page, blocks: Block[]): Promise<void> {
  if (!DEFLATE.includes(page.compression) || page.tags.fillOrder === 2) return;
  await withFile(path, async (read) => {
    for (const { offset, length } of blocks) {
      let unpacked = 0;
      for await (const part of createInflate({ chunkSize: 2 ** 18 }).end(read(offset, length))) {
        if ((unpacked += part.length) > page.blockBytes) throw new Error('a strip or tile is too long');
      }
    }
  });
}
