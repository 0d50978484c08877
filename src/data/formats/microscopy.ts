// What ImageJ and OME write into a TIFF's description, and how they spread an image's channels over pages.
import { range } from 'd3-array';
import { UserError } from '../../errors.js';
import { textOf, type Tags } from './tiff-tags.js';

export type Settings = Map<string, string>;

/** The lines of the form `key=value`. Where a key comes again, the first counts. */
export function settingsOf(text: string): Settings {
  const pairs = text.split(/[\r\n]+/).map((line) => line.split('=').map((part) => part.trim()));
  return new Map(pairs.filter((pair): pair is [string, string] => pair.length === 2).reverse());
}

export function imageJSettings({ description }: Tags): Settings | undefined {
  const text = textOf(description);
  return /^(ImageJ|SCIFIO)=/.test(text) ? settingsOf(text) : undefined;
}

/** The attributes of each element of this name in OME's XML. */
export function omeElements({ description }: Tags, name: 'Pixels' | 'Channel'): Settings[] {
  const xml = textOf(description);
  if (!/<(\w{1,20}:)?OME[\s>]/.test(xml)) return [];
  const unescaped = (value: string): string =>
    value.replace(/&#(x?[\da-f]{1,4});/gi, (_, code) => String.fromCharCode(Number(`0${code}`)));
  return Array.from(xml.matchAll(new RegExp(`<(?:\\w{1,20}:)?${name}(\\s[^<>]*)`, 'g')), ([, attributes]) => {
    const pairs = attributes.matchAll(/\s(\w+)\s{0,9}=\s{0,9}(?:"([^"]*)"|'([^']*)')/g);
    return new Map(Array.from(pairs, ([, key, double, single]) => [key, unescaped(double ?? single)]));
  });
}

/** How many of these pages, which have one size, are or may be the channels of the first image. */
export function countChannels(pages: Tags[]): number {
  const [first] = pages;
  if ((first.samplesPerPixel ?? 1) > 1) return 1;
  const [imageJ, [ome]] = [imageJSettings(first), omeElements(first, 'Pixels')];
  // OME may keep each channel in a file of its own.
  const stated = imageJ ? imageJ.get('channels') : pages.length > 1 ? ome?.get('SizeC') : undefined;
  if (imageJ || ome) return Math.max(1, parseInt(stated ?? '') || 1);
  return pages.length === 3 ? 3 : 1;
}

/** The colour at the top of each channel's LUT. ImageJ's data is a list of kinds and counts, then the items. */
function imageJColours({ imageJData: data, imageJLengths: lengths }: Tags): number[] {
  if (!data || !lengths) return [];
  const littleEndian = data.toString('latin1', 0, 4) === 'JIJI';
  let [item, start] = [1, lengths[0]];
  const colours: number[] = [];
  for (let at = 4; at + 8 <= Math.min(lengths[0], data.length); at += 8) {
    const isLut = data.toString('latin1', at, at + 4) === (littleEndian ? 'stul' : 'luts');
    const end = item + (littleEndian ? data.readUInt32LE(at + 4) : data.readUInt32BE(at + 4));
    for (; item < Math.min(end, lengths.length); start += lengths[item++]) {
      if (isLut) colours.push((data[start + 255] << 16) | (data[start + 511] << 8) | data[start + 767]);
    }
  }
  return colours;
}

/** The pages from one of OME's channels to the next. */
function omeStride(pixels: Settings): number {
  const [faster] = (pixels.get('DimensionOrder') ?? 'C').split('C');
  const sizes = ['Z', 'T'].filter((axis) => faster.includes(axis)).map((axis) => pixels.get(`Size${axis}`));
  return sizes.reduce((stride, size = '') => stride * Math.max(1, parseInt(size) || 1), 1);
}

/** The pages for red, green and blue: by the channels' own colours if they are those, else in order. */
export function findChannelPages(path: string, pages: Tags[]): (number | undefined)[] {
  const [first] = pages;
  const [ome] = omeElements(first, 'Pixels');
  const channels = countChannels(pages);
  const refuse = (what: string): never => {
    throw new UserError(
      `${path} has ${what}. Save one page, in Fiji with Image > Type > RGB Color or Image > Duplicate.`,
    );
  };
  if (!ome && !imageJSettings(first)) refuse('three grey pages, which could be colour channels or images');
  if (channels > 3) refuse(`${channels} channels as pages, and an image has at most three`);
  const stride = ome ? omeStride(ome) : 1;
  const used = range(channels).map((channel) => pages[channel * stride]);
  const typeOf = (page?: Tags): string =>
    `${page?.samplesPerPixel ?? 1} ${page?.bitsPerSample} ${page?.sampleFormat}`;
  if (used.some((page) => !page || typeOf(page) !== typeOf(first)))
    refuse(`${channels} channels, but not a page of the same kind for each`);

  const colours = ome
    ? omeElements(first, 'Channel').map((channel) => Number(channel.get('Color')) >>> 8)
    : imageJColours(first);
  const byColour = [0xff0000, 0x00ff00, 0x0000ff].map((primary) =>
    colours.slice(0, channels).indexOf(primary),
  );
  const order = byColour.filter((channel) => channel >= 0).length === channels ? byColour : [0, 1, 2];
  return order.map((channel) => (channel >= 0 && channel < channels ? channel * stride : undefined));
}
