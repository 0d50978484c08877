// TIFF's directories of tags, which EXIF uses too. sharp tells next to nothing of them.

const NUMBERS = {
  subfileType: 254,
  width: 256,
  height: 257,
  compression: 259,
  photometric: 262,
  fillOrder: 266,
  orientation: 274,
  samplesPerPixel: 277,
  rowsPerStrip: 278,
  xResolution: 282,
  yResolution: 283,
  planarConfiguration: 284,
  fax3Options: 292,
  fax4Options: 293,
  resolutionUnit: 296,
  predictor: 317,
  tileWidth: 322,
  tileHeight: 323,
  sampleFormat: 339,
  exposureTime: 33434,
  fNumber: 33437,
  exifOffset: 34665,
  focalLength: 37386,
};
const LISTS = {
  bitsPerSample: 258,
  stripOffsets: 273,
  stripLengths: 279,
  colourMap: 320,
  tileOffsets: 324,
  tileLengths: 325,
  extraSamples: 338,
  chromaSubsampling: 530,
  imageJLengths: 50838,
};
const BYTES = {
  description: 270,
  make: 271,
  model: 272,
  software: 305,
  jpegTables: 347,
  xmp: 700,
  zeiss: 34118,
  profile: 34675,
  feiSfeg: 34680,
  feiHelios: 34682,
  tescan: 50431,
  imageJData: 50839,
};
const CODES = { ...NUMBERS, ...LISTS, ...BYTES };
const NAMES = new Map(Object.entries(CODES).map(([name, code]) => [code, name]));

export type Tags = Partial<
  Record<keyof typeof NUMBERS, number> &
    Record<keyof typeof LISTS, number[]> &
    Record<keyof typeof BYTES, Buffer>
>;

export interface Tiff {
  littleEndian: boolean;
  pages: Tags[];
}

type ReadValue = (view: DataView, at: number, littleEndian: boolean) => number;
const byte: ReadValue = (view, at) => view.getUint8(at);
const short: ReadValue = (view, at, little) => view.getUint16(at, little);
const long: ReadValue = (view, at, little) => view.getUint32(at, little);
const long8: ReadValue = (view, at, little) => Number(view.getBigUint64(at, little));
const rational: ReadValue = (view, at, little) => long(view, at, little) / long(view, at + 4, little);

/** Each type's bytes and reader. No tag above can be negative, so signed types are read as unsigned. */
const TYPES: Record<number, [number, ReadValue] | undefined> = {
  ...Object.fromEntries([1, 2, 6, 7].map((type) => [type, [1, byte]])),
  ...Object.fromEntries([3, 8].map((type) => [type, [2, short]])),
  ...Object.fromEntries([4, 9, 13].map((type) => [type, [4, long]])),
  ...Object.fromEntries([5, 10].map((type) => [type, [8, rational]])),
  ...Object.fromEntries([16, 17, 18].map((type) => [type, [8, long8]])),
  11: [4, (view, at, little) => view.getFloat32(at, little)],
  12: [8, (view, at, little) => view.getFloat64(at, little)],
};
const [LONG, UNDEFINED] = [4, 7];
const [CLASSIC, BIG_TIFF] = [42, 43];

const MAX_PAGES = 65_535;
/** Tags may overlap, so the file's size does not bound the memory that they take. */
const MAX_TAG_BYTES = 128 * 2 ** 20;

export const isTiff = (start: Buffer): boolean => /^(II[*+]\0|MM\0[*+])/.test(start.toString('latin1', 0, 4));

const viewOf = ({ buffer, byteOffset, length }: Uint8Array): DataView =>
  new DataView(buffer, byteOffset, length);

/** A tag's text, which is UTF-8 or, from older programs, Latin-1. */
export function textOf(bytes: Buffer = Buffer.alloc(0)): string {
  const text = bytes.toString('utf8');
  return (text.includes('\ufffd') ? bytes.toString('latin1') : text).replaceAll('\0', '');
}

/** Reads the tags named above from the first `mostPages` pages of `size` bytes. */
export function readTiff(
  read: (at: number, length: number) => Buffer,
  size: number,
  mostPages: number = MAX_PAGES,
): Tiff {
  let budget = MAX_TAG_BYTES;
  const take = (at: number, length: number, cost = length): Buffer => {
    if (at + length > size) throw new Error('the file ends early');
    if ((budget -= cost) < 0) throw new Error(`its tags take over ${MAX_TAG_BYTES / 2 ** 20} MB`);
    return read(at, length);
  };
  if (!isTiff(take(0, 4))) throw new Error('it has no TIFF header');
  const little = take(0, 2).toString() === 'II';
  const big = short(viewOf(take(2, 2)), 0, little) === BIG_TIFF;
  const [wordBytes, word] = big ? [8, long8] : [4, long];
  const [countBytes, entryBytes] = big ? [8, 20] : [2, 12];

  const readDirectory = (offset: number): { tags: Tags; next: number } => {
    const count = (big ? long8 : short)(viewOf(take(offset, countBytes)), 0, little);
    const entries = take(offset + countBytes, count * entryBytes);
    const view = viewOf(entries);
    const tags: Record<string, number | number[] | Buffer> = {};
    for (let at = 0; at < entries.length; at += entryBytes) {
      const [name, type] = [NAMES.get(short(view, at, little)), TYPES[short(view, at + 2, little)]];
      const [values, valueAt] = [word(view, at + 4, little), at + 4 + wordBytes];
      if (!name || !type || values === 0 || name in tags) continue;
      const [valueBytes, readValue] = type;
      const [length, place] = [values * valueBytes, word(view, valueAt, little)];
      const inline = length <= wordBytes;
      // The pixels can do without a text that is lost.
      if (!inline && name in BYTES && place + length > size) continue;
      const bytes = inline
        ? entries.subarray(valueAt, valueAt + length)
        : take(place, length, name in BYTES ? length : 8 * values);
      const data = viewOf(bytes);
      if (name in BYTES) tags[name] = bytes;
      else if (name in NUMBERS) tags[name] = readValue(data, 0, little);
      else tags[name] = Array.from({ length: values }, (_, k) => readValue(data, k * valueBytes, little));
    }
    const end = offset + countBytes + entries.length;
    return { tags, next: end + wordBytes > size ? 0 : word(viewOf(take(end, wordBytes)), 0, little) };
  };

  const pages = new Map<number, Tags>();
  let offset = word(viewOf(take(wordBytes, wordBytes)), 0, little);
  while (offset !== 0 && !pages.has(offset) && pages.size < mostPages) {
    const { tags, next } = readDirectory(offset);
    try {
      const { exposureTime, fNumber, focalLength } = tags.exifOffset
        ? readDirectory(tags.exifOffset).tags
        : {};
      pages.set(offset, { exposureTime, fNumber, focalLength, ...tags });
    } catch {
      // Programs copy the offset of EXIF's directory and leave the directory behind.
      pages.set(offset, tags);
    }
    offset = next;
  }
  if (pages.size === 0) throw new Error('it has no page');
  return { littleEndian: little, pages: [...pages.values()] };
}

/** Where `encodeTiff` puts the pixels. */
export const PIXELS_AT = 8;

/** A TIFF of one page, for the codec, whose `pixelBytes` are still to be filled in. Numbers must be whole. */
export function encodeTiff(tags: Tags, pixelBytes: number, littleEndian: boolean): Buffer {
  const entries = Object.entries(tags)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => ({
      code: CODES[name as keyof Tags],
      values: typeof value === 'number' ? [value] : value,
    }))
    .sort((a, b) => a.code - b.code);
  const bytesOf = (values: number[] | Buffer): number => values.length * (Array.isArray(values) ? 4 : 1);
  const directory = PIXELS_AT + pixelBytes;
  let end = directory + 2 + 12 * entries.length + 4;
  const tiff = Buffer.alloc(entries.reduce((total, { values }) => total + bytesOf(values), end));
  const view = viewOf(tiff);
  tiff.write(littleEndian ? 'II' : 'MM');
  view.setUint16(2, CLASSIC, littleEndian);
  view.setUint32(4, directory, littleEndian);
  view.setUint16(directory, entries.length, littleEndian);
  entries.forEach(({ code, values }, index) => {
    const at = directory + 2 + 12 * index;
    view.setUint16(at, code, littleEndian);
    view.setUint16(at + 2, Array.isArray(values) ? LONG : UNDEFINED, littleEndian);
    view.setUint32(at + 4, values.length, littleEndian);
    let place = at + 8;
    if (bytesOf(values) > 4) {
      view.setUint32(place, end, littleEndian);
      [place, end] = [end, end + bytesOf(values)];
    }
    if (Array.isArray(values))
      values.forEach((value, k) => view.setUint32(place + 4 * k, value, littleEndian));
    else tiff.set(values, place);
  });
  return tiff;
}
