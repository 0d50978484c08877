// Writes TIFFs of any layout, and shares no code with the reader.
import { deflateSync } from 'node:zlib';
import { HEIGHT, WIDTH } from './drawing.js';

export interface PageToWrite {
  /** Pixel by pixel, in a typed array of the type to store. */
  samples;
  /** Where they are fewer than the array's. */
  bits?: number;
  width?: number;
  height?: number;
  planar?: boolean;
  tile?: number;
  rows?: number;
  deflate?: boolean;
  /** Changes each strip or tile after it is packed. */
  spoil?(block: Buffer, index: number): Buffer;
  /** By code. A number or list is written as LONG, `{ ratio }` as RATIONAL, and undefined leaves a tag out. */
  tags?: Record<number, unknown>;
}

const RATIO_BELOW = 10_000;

function blocksOf(page: PageToWrite, bigEndian: boolean) {
  const { samples, width = WIDTH, height = HEIGHT, tile, rows = height, planar } = page;
  const { bits = 8 * samples.BYTES_PER_ELEMENT, spoil = (block) => block } = page;
  const channels = samples.length / (width * height);
  const all = [...Array(channels).keys()];
  const blocks: Buffer[] = [];
  for (const plane of planar ? all.map((channel) => [channel]) : [all]) {
    for (let top = 0; top < height; top += tile ?? rows) {
      for (let left = 0; left < width; left += tile ?? width) {
        const lines: Buffer[] = [];
        for (let y = top; y < (tile ? top + tile : Math.min(height, top + rows)); y++) {
          const line = Array.from({ length: tile ?? width }, (_, x) =>
            plane.map((channel) => samples[(y * width + left + x) * channels + channel] ?? samples[0]),
          ).flat();
          const bytes = Buffer.from(samples.constructor.from(line).buffer);
          if (bigEndian && bits > 8) bytes[`swap${8 * samples.BYTES_PER_ELEMENT}`]();
          const packed = Buffer.alloc(Math.ceil((line.length * bits) / 8));
          if (bits < 8)
            line.forEach((value, x) => (packed[(x * bits) >> 3] |= value << (8 - bits - ((x * bits) % 8))));
          lines.push(bits < 8 ? packed : bytes);
        }
        const block = Buffer.concat(lines);
        blocks.push(spoil(page.deflate ? deflateSync(block) : block, blocks.length));
      }
    }
  }
  const type = samples.constructor.name;
  const tags = {
    256: width,
    257: height,
    258: Array(channels).fill(bits),
    259: page.deflate ? 8 : 1,
    262: channels < 3 ? 1 : 2,
    277: channels,
    284: planar ? 2 : 1,
    339: /Float/.test(type) ? 3 : /^Int/.test(type) ? 2 : 1,
    ...(tile ? { 322: tile, 323: tile } : { 278: rows }),
    [tile ? 325 : 279]: blocks.map(({ length }) => length),
  };
  return { blocks, tags };
}

export function writeTiff(pages: PageToWrite | PageToWrite[], { bigEndian = false, big = false } = {}) {
  const numbers = (bytes: number, ...values: number[]) => {
    const one = (value) => Buffer.from(BigUint64Array.of(BigInt(value)).buffer).subarray(0, bytes);
    return Buffer.concat(values.map((value) => (bigEndian ? one(value).reverse() : one(value))));
  };
  const word = big ? 8 : 4;
  const parts: Buffer[] = [];
  let size = 0;
  const add = (part: Buffer) => (parts.push(part), (size += part.length) - part.length);
  const encode = (value): [type: number, count: number, data: Buffer] => {
    if (typeof value === 'string') return [2, value.length + 1, Buffer.from(`${value}\0`, 'latin1')];
    if (value instanceof Uint8Array) return [7, value.length, Buffer.from(value)];
    if (value.ratio !== undefined)
      return [5, 1, numbers(4, Math.round(value.ratio * RATIO_BELOW), RATIO_BELOW)];
    if (value.directory) return [4, 1, numbers(4, addDirectory(value.directory).at)];
    return [4, [value].flat().length, numbers(4, ...[value].flat())];
  };
  const addDirectory = (tags) => {
    const entries = Object.entries(tags).flatMap(([code, value]) => {
      if (value === undefined) return [];
      const [type, count, data] = encode(value);
      const field = data.length > word ? numbers(word, add(data)) : Buffer.concat([data], word);
      return Buffer.concat([numbers(2, Number(code), type), numbers(word, count), field]);
    });
    const at = add(Buffer.concat([numbers(big ? 8 : 2, entries.length), ...entries]));
    const next = Buffer.alloc(word);
    add(next);
    return { at, next };
  };

  add(Buffer.concat([Buffer.from(bigEndian ? 'MM' : 'II'), big ? numbers(2, 43, 8, 0) : numbers(2, 42)]));
  let link = Buffer.alloc(word);
  add(link);
  for (const page of [pages].flat()) {
    const { blocks, tags } = blocksOf(page, bigEndian);
    const { at, next } = addDirectory({ ...tags, [page.tile ? 324 : 273]: blocks.map(add), ...page.tags });
    link.set(numbers(word, at));
    link = next;
  }
  return Buffer.concat(parts);
}

/** An ICC profile of linear light: grey, or with sRGB's primaries. */
export function linearProfile(space: 'GRAY' | 'RGB ') {
  const words = (...values: number[]) => Buffer.from(Int32Array.from(values).buffer).swap32();
  const xyz = (...values) =>
    Buffer.concat([Buffer.from('XYZ '), words(0, ...values.map((value) => value * 65_536))]);
  const straight = Buffer.concat([Buffer.from('curv'), words(0, 0)]);
  const white = xyz(0.9642, 1, 0.8249);
  const primaries = {
    rXYZ: xyz(0.4361, 0.2225, 0.0139),
    gXYZ: xyz(0.3851, 0.7169, 0.0971),
    bXYZ: xyz(0.1431, 0.0606, 0.7141),
  };
  const curves = { rTRC: straight, gTRC: straight, bTRC: straight };
  const tags = Object.entries({
    wtpt: white,
    ...(space === 'GRAY' ? { kTRC: straight } : { ...primaries, ...curves }),
  });
  let end = 132 + 12 * tags.length;
  const table = tags.map(([name, { length }]) =>
    Buffer.concat([Buffer.from(name), words((end += length) - length, length)]),
  );
  const header = Buffer.concat([words(end, 0, 0x02100000)], 128);
  header.write(`mntr${space}XYZ `, 12);
  header.write('acsp', 36);
  white.copy(header, 68, 8);
  return Buffer.concat([header, words(tags.length), ...table, ...tags.map(([, data]) => data)]);
}
