// Seeded properties of the image readers. RSNET_FUZZ=N runs N times as many cases, from another seed.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { findCalibration } from '../../src/data/calibration.js';
import { openImage } from '../../src/data/decode.js';
import { countChannels } from '../../src/data/formats/microscopy.js';
import { readRawMask } from '../../src/data/masks/raw-mask.js';
import { decodeAlpha, decodeImage } from '../../src/data/read-image.js';
import { readPixelSize } from '../../src/data/resolution.js';
import { UserError } from '../../src/errors.js';
import { scratchFolder } from '../support/cli.js';
import { writeBmp } from './bmp-writer.js';
import { BINARY, INPUTS, painted } from './drawing.js';
import { linearProfile, writeTiff } from './tiff-writer.js';

const FUZZ = Number(process.env.RSNET_FUZZ ?? 1);
const runs = (count) => ({ seed: FUZZ, numRuns: count * FUZZ });
const path = join(scratchFolder(), 'image.tif');
const opened = (bytes) => (writeFileSync(path, bytes), openImage(path));
const side = fc.integer({ min: 1, max: 37 });
const noise = (length, salt) => Array.from({ length }, (_, at) => Math.imul(at + salt, 0x9e3779b1) >> 3);

test('a TIFF of any layout gives back its samples', async () => {
  const layout = fc.record({
    width: side,
    height: side,
    SampleArray: fc.constantFrom<{ from(values: number[]) }>(
      Uint8Array,
      Int8Array,
      Uint16Array,
      Int16Array,
      Uint32Array,
      Int32Array,
      Float32Array,
    ),
    photometric: fc.constantFrom(0, 1, 2),
    extras: fc.constantFrom([], [], [0], [2], [0, 2]),
    blocks: fc.oneof(fc.record({ tile: fc.constantFrom(16, 32) }), fc.record({ rows: side })),
    planar: fc.boolean(),
    deflate: fc.boolean(),
    bigEndian: fc.boolean(),
    big: fc.boolean(),
    salt: fc.nat(),
  });
  const property = fc.asyncProperty(
    layout,
    async ({ SampleArray, photometric, extras, blocks, salt, ...page }) => {
      const colours = photometric === 2 ? 3 : 1;
      const channels = colours + extras.length;
      const samples = SampleArray.from(noise(page.width * page.height * channels, salt));
      const tags = { 262: photometric, 338: extras.length > 0 ? extras : undefined };
      const file = await opened(writeTiff({ ...page, ...blocks, samples, tags }, page));
      expect([...(await file.readRaster(0)).samples]).toEqual(
        [...samples].filter((_, at) => at % channels < colours),
      );
      const alpha = await file.readAlpha(0);
      expect(alpha && [...alpha]).toEqual(
        extras.includes(2) ? [...samples].filter((_, at) => at % channels === channels - 1) : undefined,
      );
    },
  );
  await fc.assert(property, runs(80));
});

test('a palette TIFF or a BMP of any layout gives back its colours', async () => {
  const layout = fc.record({
    width: side,
    height: side,
    kind: fc.constantFrom(
      ...[1, 2, 4, 8].map((bits) => ({ bits, tiff: true })),
      ...[1, 4, 8, 24].map((bits) => ({ bits, headerBytes: 12, topDown: false })),
      ...[1, 2, 4, 8, 16, 24, 32].map((bits) => ({ bits })),
      ...[4, 8].map((bits) => ({ bits, runs: true })),
      { bits: 16, masks: [0xf800, 0x07e0, 0x001f] },
      { bits: 32, masks: [0xff000000, 0xff0000, 0xff00] },
    ),
    headerBytes: fc.constantFrom(40, 108, 124),
    topDown: fc.boolean(),
    stretch: fc.constantFrom(1, 7),
    salt: fc.nat(),
  });
  const property = fc.asyncProperty(layout, async ({ kind, stretch, salt, ...rest }) => {
    const {
      bits,
      tiff,
      masks = bits === 16 ? [0x7c00, 0x03e0, 0x001f] : [0xff0000, 0xff00, 0xff],
    } = kind as { bits: number; tiff?: true; masks?: number[] };
    const drawn = noise(rest.width * rest.height, salt).map((value) => (value >>> 0) % 2 ** bits);
    const pixels = drawn.map((_, at) => drawn[at - (at % stretch)]);
    const palette = bits > 8 ? [] : noise(2 ** bits, 1).map((colour) => colour & 0xffffff);
    const levelOf = (colour, mask) => Math.round((255 * ((colour & mask) >>> 0)) / mask);
    const tags = {
      262: 3,
      320: masks.flatMap((mask) => palette.map((colour) => 257 * levelOf(colour, mask))),
    };
    const bytes = tiff
      ? writeTiff({ ...rest, bits, samples: Uint8Array.from(pixels), tags })
      : writeBmp({ ...rest, ...kind, pixels, palette });
    const { data } = await decodeImage(await opened(bytes));
    expect([...data]).toEqual(
      pixels.flatMap((pixel) => masks.map((mask) => levelOf(palette[pixel] ?? pixel, mask))),
    );
  });
  await fc.assert(property, runs(100));
});

/** Any error of a reader becomes a UserError, so its cause tells a refusal from a slip. */
const orRefusal = (reading) =>
  reading.catch((error) => {
    expect(error, error.stack).toBeInstanceOf(UserError);
    expect(error.cause?.name ?? 'Error', error.cause?.stack).toMatch(/^(Error|SyntaxError|ZodError)$/);
  });

const small = { width: 6, height: 4, samples: Uint8Array.from(noise(24, 1)) };
const picture = () =>
  painted(BINARY, [
    [0, 0, 0, 0],
    [255, 0, 0, 255],
  ]);
test.each(
  Object.entries({
    'a tiled TIFF': () =>
      writeTiff(
        {
          ...small,
          width: 3,
          tile: 16,
          planar: true,
          deflate: true,
          tags: { 338: 1, 34665: { directory: { 33437: 2 } } },
        },
        { big: true },
      ),
    'a composite': () =>
      writeTiff([
        {
          ...small,
          tags: {
            270: 'ImageJ=1\nchannels=2\nunit=mm',
            282: { ratio: 4 },
            50838: [12, 768],
            50839: Buffer.from('JIJIstul\x01\0\0\0'),
          },
        },
        small,
      ]),
    'a palette TIFF': () =>
      writeTiff({
        ...small,
        samples: small.samples.map((value) => value % 4),
        bits: 2,
        rows: 2,
        tags: { 262: 3, 320: Array(12).fill(999), 274: 6 },
      }),
    'a TIFF with a profile': () =>
      writeTiff({
        ...small,
        samples: Int16Array.from(small.samples),
        tags: { 34675: linearProfile('GRAY') },
      }),
    'a BMP': () =>
      writeBmp({
        ...small,
        pixels: [...small.samples],
        bits: 32,
        headerBytes: 124,
        masks: [0xff0000, 0xff00, 0xff, 0xff000000],
      }),
    'a BMP of runs': () =>
      writeBmp({
        ...small,
        pixels: [...small.samples].map((value) => value % 2),
        bits: 4,
        palette: [0, 255],
        runs: true,
      }),
    'a JPEG': () => picture().withDensity(600).jpeg({ progressive: true }).toBuffer(),
    'a GIF': () => picture().gif().toBuffer(),
    'a WebP': () => picture().withDensity(600).webp().toBuffer(),
    'a palette PNG': () => readFileSync(join(INPUTS, '../masks-v1/masks/core01.png')),
  }),
)('%s with changed bytes gives whole pixels or a clear error', async (_, make) => {
  const original = await make();
  await decodeImage(await opened(original));
  const place = fc.nat(original.length - 1);
  const changes = fc.array(fc.tuple(place, fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 2, 255))), {
    maxLength: 3,
  });
  const property = fc.asyncProperty(changes, fc.option(place, { freq: 9 }), async (changes, cut) => {
    const bytes = Buffer.from(original);
    for (const [at, byte] of changes) bytes[at] = byte;
    // Few files are cut, since that hides the other changes.
    const file = await orRefusal(opened(cut !== null && cut % 8 === 0 ? bytes.subarray(0, cut) : bytes));
    // A changed size may be within the limit, and still take a test's time.
    if (!file || file.width * file.height > 1e6) return;
    const [image, alpha] = [await orRefusal(decodeImage(file)), await orRefusal(decodeAlpha(file))];
    const [mask, size] = [await orRefusal(readRawMask(path)), await orRefusal(readPixelSize(path))];
    for (const pixels of [image && image.data.length / 3, alpha?.length, mask?.codes.length])
      if (pixels !== undefined) expect(pixels).toBe(file.width * file.height);
    if (size) expect(size.mmPerPx > 0 && size.mmPerPx < Infinity).toBe(true);
  });
  await fc.assert(property, { ...runs(25), unbiased: true, endOnFailure: true });
});

test('a calibration is found among any other lines', () => {
  const line = fc.string({ unit: fc.constantFrom(...'=<>"\' \\u&#;[]0,.eµ', 'OME', 'Size', 'Width') });
  const property = fc.property(fc.array(line), fc.integer({ min: 1, max: 1e6 }), (lines, nm) => {
    const among = (start, own) => Buffer.from([start, ...lines, own, ...lines].join('\r\n'));
    for (const tags of [
      { description: among('ImageJ=1', 'unit=nm'), xResolution: 1 / nm },
      { description: among('<OME>', `<Pixels PhysicalSizeX="${nm / 1000}">`) },
      { feiHelios: among('[Scan]', `PixelWidth=${nm}e-9`) },
      { zeiss: among('0', `Image Pixel Size = ${nm} nm`) },
    ]) {
      expect((findCalibration(tags)!.across * 1e6) / nm).toBeCloseTo(1, 9);
      expect(countChannels([tags])).toBe(1);
    }
  });
  fc.assert(property, runs(200));
});
