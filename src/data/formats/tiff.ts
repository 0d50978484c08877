// TIFF files. sharp's codec unpacks the pixels. Where it would also interpret them, and wrongly, it gets
// a copy whose tags call them plain grey or RGB.
import { resolve } from 'node:path';
import { max, min } from 'd3-array';
import type { Sharp } from 'sharp';
import { withFile } from '../../platform/files.js';
import { decodeStored, load, toSrgb } from './codec.js';
import { interleave, type ImageFile, type Palette, type Raster, type Samples } from './image-file.js';
import { imageJSettings, findChannelPages, countChannels } from './microscopy.js';
import { COMPRESSION, describePage, PHOTOMETRIC, SAMPLE_FORMAT, verifyChecksums } from './tiff-page.js';
import type { Page } from './tiff-page.js';
import { encodeTiff, PIXELS_AT, readTiff, textOf, type Tags } from './tiff-tags.js';

/** The bits of `subfileType` that mark a preview and a transparency mask. */
const NO_IMAGE_BITS = 0b101;
const SIGNED_ARRAYS = { 8: Int8Array, 16: Int16Array, 32: Int32Array };

class PageReader {
  private readonly page: Page;
  /** Grey, RGB or a palette. CMYK, YCbCr and Lab are left to the codec. */
  readonly plain: boolean;
  /** The codec reads the file itself right. */
  readonly direct: boolean;

  constructor(
    private readonly path: string,
    private readonly littleEndian: boolean,
    private readonly index: number,
    tags: Tags,
  ) {
    this.page = describePage(path, tags);
    const { photometric, sampleFormat, tiled, samples, colourSamples, premultiplied } = this.page;
    const asStored =
      (photometric === PHOTOMETRIC.grey || photometric === PHOTOMETRIC.rgb) &&
      tags.photometric !== undefined &&
      sampleFormat !== SAMPLE_FORMAT.signed &&
      (tags.planarConfiguration !== 2 || (!tiled && samples === colourSamples)) &&
      !premultiplied;
    this.plain = photometric <= PHOTOMETRIC.palette;
    this.direct = asStored || !this.plain;
  }

  get bits(): number {
    return this.page.bits;
  }

  private copyOf(plane: number): Promise<Buffer> {
    const { tags, planes, tiled, bits, compression, sampleFormat, colourSamples } = this.page;
    const [samples, colours] = planes.length > 1 ? [1, 1] : [this.page.samples, colourSamples];
    const { width, height, orientation, rowsPerStrip, tileWidth, tileHeight } = tags;
    const { predictor, fillOrder, fax3Options, fax4Options, jpegTables } = tags;
    return withFile(this.path, (read, size) => {
      const start = min(planes[plane], ({ offset }) => offset)!;
      const ends = planes[plane].map(({ offset, length }) => (length < Infinity ? offset + length : size));
      const end = max(ends)!;
      if (end > size || start >= end) throw new Error('the file ends early');
      const offsets = planes[plane].map(({ offset }) => PIXELS_AT + offset - start);
      const lengths = planes[plane].map(({ offset }, index) => ends[index] - offset);
      const copied: Tags = {
        ...{ width, height, orientation, compression, predictor, fillOrder, fax3Options, fax4Options },
        ...(tiled
          ? { tileWidth, tileHeight, tileOffsets: offsets, tileLengths: lengths }
          : { rowsPerStrip, stripOffsets: offsets, stripLengths: lengths }),
        jpegTables,
        photometric: colours === 3 ? PHOTOMETRIC.rgb : PHOTOMETRIC.grey,
        samplesPerPixel: samples,
        bitsPerSample: Array(samples).fill(bits),
        sampleFormat: sampleFormat === SAMPLE_FORMAT.float ? sampleFormat : SAMPLE_FORMAT.unsigned,
        extraSamples: samples > colours ? Array(samples - colours).fill(0) : undefined,
      };
      const tiff = encodeTiff(copied, end - start, this.littleEndian);
      read(start, tiff.subarray(PIXELS_AT, PIXELS_AT + end - start));
      return tiff;
    });
  }

  async load({ plane = 0, ignoreIcc = true } = {}): Promise<Sharp> {
    const { page, direct } = this;
    await verifyChecksums(this.path, page, direct ? page.planes.flat() : page.planes[plane]);
    // A tile that cannot be decoded, and a JPEG that ends early, are mere warnings to the codec.
    const failOn = page.tiled || page.compression === COMPRESSION.jpeg ? 'warning' : 'error';
    if (direct) return load(resolve(this.path), { page: this.index, failOn, ignoreIcc });
    return load(await this.copyOf(plane), { failOn });
  }

  /** The colours of all pixels, or else one `sample` of each. */
  private async readSamples(sample?: number): Promise<Samples> {
    const { planes, colourSamples, sampleFormat, bits } = this.page;
    const byPlane = !this.direct && planes.length > 1;
    if (byPlane && sample === undefined && colourSamples === 3)
      return interleave([await this.readSamples(0), await this.readSamples(1), await this.readSamples(2)]);
    // The codec takes other colour spaces to RGB, and the further samples then follow three.
    const channel = sample === undefined || this.plain ? sample : sample - colourSamples + 3;
    const stored = byPlane
      ? await decodeStored(await this.load({ plane: sample }))
      : await decodeStored(await this.load(), channel);
    if (sampleFormat !== SAMPLE_FORMAT.signed || !this.plain) return stored;
    return new SIGNED_ARRAYS[bits as 8](stored.buffer as ArrayBuffer, stored.byteOffset, stored.length);
  }

  async readAlpha(): Promise<Samples | undefined> {
    return this.page.alpha === undefined ? undefined : this.readSamples(this.page.alpha);
  }

  private palette(): Palette {
    const { colourMap: map = [] } = this.page.tags;
    const entries = 2 ** this.page.bits;
    if (map.length < 3 * entries) throw new Error('its palette is missing');
    // Some programs write bytes where 16 bits belong.
    const shift = map.some((level) => level > 255) ? 8 : 0;
    const levelAt = (_: unknown, at: number): number =>
      map[(at % 3) * Math.floor(map.length / 3) + Math.floor(at / 3)] >> shift;
    return { colours: Uint8Array.from({ length: 3 * entries }, levelAt) };
  }

  private async isLossy(): Promise<boolean> {
    const { compression, planes } = this.page;
    if (compression !== COMPRESSION.webp) return compression === COMPRESSION.jpeg;
    return withFile(this.path, (read) => read(planes[0][0].offset + 12, 4).toString() !== 'VP8L');
  }

  async readRaster(whiteIsZero: Raster['whiteIsZero']): Promise<Raster> {
    const { photometric, bits, colourSamples, premultiplied, sampleFormat } = this.page;
    const samples = await this.readSamples();
    const channels = colourSamples === 1 ? 1 : 3;
    if (photometric === PHOTOMETRIC.palette) {
      // The codec has spread fewer than 8 bits over 0 to 255.
      if (bits < 8) for (let at = 0; at < samples.length; at++) samples[at] >>= 8 - bits;
      return { samples, channels, palette: this.palette() };
    }
    if (premultiplied && this.plain) {
      const opaque = sampleFormat === SAMPLE_FORMAT.float ? 1 : 2 ** bits - 1;
      const alpha = (await this.readAlpha())!;
      for (let at = 0; at < samples.length; at++) {
        const opacity = alpha[Math.floor(at / channels)];
        if (opacity > 0) samples[at] = Math.min(opaque, (samples[at] * opaque) / opacity);
      }
    }
    const inverted = photometric === PHOTOMETRIC.whiteIsZero && { whiteIsZero };
    return { samples, channels, lossy: await this.isLossy(), ...inverted };
  }
}

/** ImageJ marks its inverting LUT as "white is zero", and Python's tifffile every array of booleans. */
function invertsOnlyTheDisplay(tags: Tags): boolean {
  const fromTifffile = textOf(tags.software) === 'tifffile.py';
  return imageJSettings(tags) !== undefined || (fromTifffile && (tags.bitsPerSample?.[0] ?? 1) === 1);
}

export async function openTiff(path: string): Promise<ImageFile> {
  const { littleEndian, pages: all } = await withFile(path, (read, size) => readTiff(read, size));
  const images = all.filter(({ subfileType = 0 }) => (subfileType & NO_IMAGE_BITS) === 0);
  const [tags = all[0]] = images;
  const { width = 0, height = 0, profile } = tags;
  const pages =
    images.length > 1
      ? images.filter((page) => page.width === tags.width && page.height === tags.height)
      : [tags];
  const readerOf = (page: number): PageReader =>
    new PageReader(path, littleEndian, all.indexOf(pages[page]), pages[page]);
  const first = readerOf(0);
  const orientation = [2, 3, 4, 5, 6, 7, 8].find((known) => known === tags.orientation) ?? 1;
  const channels = countChannels(pages);
  const deep = first.plain && first.bits > 8;
  const profiledRgb =
    profile &&
    first.bits === 16 &&
    tags.photometric === PHOTOMETRIC.rgb &&
    tags.sampleFormat !== SAMPLE_FORMAT.float;
  const rendered = first.direct && channels === 1 && (!deep || profiledRgb);
  return {
    path,
    ...(orientation > 4 ? { width: height, height: width } : { width, height }),
    orientation,
    pages: pages.length,
    unreadPages: images.length > channels,
    deep,
    profile,
    render: rendered ? async () => toSrgb(await first.load({ ignoreIcc: false })) : undefined,
    channelPages: channels > 1 ? () => findChannelPages(path, pages) : undefined,
    readRaster: async (page) =>
      readerOf(page).readRaster(invertsOnlyTheDisplay(tags) ? 'display' : 'picture'),
    readAlpha: async (page) => readerOf(page).readAlpha(),
    readStatements: async () => [tags],
  };
}
