import sharp from 'sharp';
import { describe, expect, test, vi } from 'vitest';
import { readRawMask } from '../../src/data/masks/raw-mask.js';
import { readMask } from '../../src/data/masks/read-masks.js';
import { encodeChunk, withPalette } from '../../src/data/masks/palette-png.js';
import { readAlpha, readImage } from '../../src/data/read-image.js';
import { writeBmp } from './bmp-writer.js';
import { BINARY, fileWith, GRAINS, HEIGHT, painted, png, THREE_CLASSES, WIDTH } from './drawing.js';
import { linearProfile, writeTiff } from './tiff-writer.js';

const [DESCRIPTION, PHOTOMETRIC, COLOUR_MAP, EXTRA_SAMPLES, PROFILE] = [270, 262, 320, 338, 34675];
const GREY = BINARY.map((label, at) => 10 + 150 * label + ((at * at) % 89));
const RGB = GREY.flatMap((grey, at) => [grey, 255 - grey, at % 251]);
const GREY_AS_RGB = GREY.flatMap((grey) => [grey, grey, grey]);
const channel = (index) => Uint8Array.from(RGB.filter((_, at) => at % 3 === index));
const picture = () => sharp(Uint8Array.from(RGB), { raw: { width: WIDTH, height: HEIGHT, channels: 3 } });

const rgbOf = async (contents, options = {}) =>
  (await readImage(await fileWith('image', contents), options)).data;
const labelsOf = async (contents, options = {}) => [
  ...(await readMask(await fileWith('mask.tif', contents), options)).data,
];
const worstError = (found, expected) =>
  Math.max(...Array.from(expected, (value: number, at) => Math.abs(value - found[at])));

describe('the levels of an image', () => {
  const inverted = { [PHOTOMETRIC]: 0 };
  test.each([
    ['signed 8 bits', Int8Array.from(GREY, (grey) => grey - 128), {}],
    ['signed 16 bits', Int16Array.from(GREY, (grey) => 257 * grey - 2 ** 15), {}],
    ['signed 12 bits in 16', Int16Array.from(GREY, (grey) => 16.06 * grey - 2048), {}],
    ['signed 32 bits', Int32Array.from(GREY, (grey) => 0x01010101 * grey - 2 ** 31), {}],
    ['floats from -1 to 1', Float32Array.from(GREY, (grey) => grey / 127.5 - 1), {}],
    ['white is zero, 8 bits', Uint8Array.from(GREY, (grey) => 255 - grey), inverted],
    ['white is zero, 16 bits', Uint16Array.from(GREY, (grey) => 257 * (255 - grey)), inverted],
    ['white is zero, 12 bits in 16', Uint16Array.from(GREY, (grey) => 16.06 * (255 - grey)), inverted],
    ['white is zero, floats', Float32Array.from(GREY, (grey) => 1 - grey / 255), inverted],
  ])('%s', async (_, samples, tags) =>
    expect([...(await rgbOf(writeTiff({ samples, tags })))]).toEqual(GREY_AS_RGB),
  );

  test('noise below 0 is black, and leaves the range as it is', async () => {
    const samples = Int16Array.from(GREY).with(0, -3);
    expect([...(await rgbOf(writeTiff({ samples })))]).toEqual(GREY_AS_RGB.toSpliced(0, 3, 0, 0, 0));
  });

  const linear = (level) => (level < 11 ? level / 255 / 12.92 : ((level / 255 + 0.055) / 1.055) ** 2.4);
  describe.each([
    ['GRAY', GREY, GREY_AS_RGB],
    ['RGB ', RGB, RGB],
  ] as const)('a linear %s profile', (space, levels, expected) => {
    test.each([
      ['16 bits', Uint16Array, 65_535, {}],
      ['--image-bits 16', Uint16Array, 65_535, { imageBits: 16 }],
      ['--image-bits 14', Uint16Array, 16_383, { imageBits: 14 }],
      ['floats', Float32Array, 1, {}],
    ])('%s', async (_, SampleArray, white, options) => {
      const samples = new SampleArray(levels.map((level) => white * linear(level)));
      const tiff = writeTiff({ samples, tags: { [PROFILE]: linearProfile(space) } });
      expect(worstError(await rgbOf(tiff, options), expected)).toBeLessThanOrEqual(1);
    });
  });

  test('premultiplied alpha is taken out of the colours', async () => {
    const samples = Uint16Array.from(GREY.flatMap((grey) => [128.5 * grey, 2 ** 15]));
    const tiff = writeTiff({ samples, tags: { [EXTRA_SAMPLES]: 1 } });
    expect([...(await rgbOf(tiff))]).toEqual(GREY_AS_RGB);
  });

  test('Lab of 8 bits, as an image and as a mask', async () => {
    const samples = Uint8Array.from(BINARY.flatMap((label) => [255 * label, 0, 0]));
    const tiff = writeTiff({ samples, tags: { [PHOTOMETRIC]: 8 } });
    const expected = BINARY.flatMap((label) => Array(3).fill(255 * label));
    expect(worstError(await rgbOf(tiff), expected)).toBeLessThanOrEqual(1);
    expect(await labelsOf(tiff)).toEqual(BINARY);
  });

  test.each([[0], [2], [0, 0], [0, 0, 2]])(
    'further samples of kind %d leave grey as it is (%#)',
    async (...kinds) => {
      const samples = Uint8Array.from(GREY.flatMap((grey) => [grey, ...kinds.map(() => 99)]));
      const tiff = writeTiff({ samples, tags: { [PHOTOMETRIC]: 1, [EXTRA_SAMPLES]: kinds } });
      expect([...(await rgbOf(tiff))]).toEqual(GREY_AS_RGB);
    },
  );

  test('a sample beside CMYK is alpha only if the file says so', async () => {
    const samples = Uint8Array.from(BINARY.flatMap((label) => [9, 99, 9, 9, 255 * label]));
    const alphaOf = async (kind) =>
      readAlpha(
        await fileWith('a.tif', writeTiff({ samples, tags: { [PHOTOMETRIC]: 5, [EXTRA_SAMPLES]: kind } })),
      );
    expect([await alphaOf(0), [...(await alphaOf(2))!]]).toEqual([undefined, BINARY]);
  });
});

describe('a TIFF that cannot be read', () => {
  const samples = Uint8Array.from(GREY);
  test.each([
    ['Zstandard (zstd) compression', { samples, tile: 16, tags: { 259: 50000 } }],
    ['JPEG 2000 compression', { samples, tags: { 259: 34712 } }],
    ['type 9 compression', { samples, tags: { 259: 9 } }],
    ['12-bit samples', { samples: Uint16Array.from(GREY), tags: { 258: 12 } }],
    ['64-bit samples', { samples: Float64Array.from(GREY) }],
    ['16-bit floats', { samples: Uint16Array.from(GREY), tags: { 339: 3 } }],
    ['complex numbers', { samples, tags: { 339: 6 } }],
    ["a camera's raw sensor data", { samples, tags: { [PHOTOMETRIC]: 32803 } }],
    ['YCbCr colours', { samples: Uint8Array.from(RGB), tags: { [PHOTOMETRIC]: 6, 530: [1, 1] } }],
    ['strips or tiles left out', { samples, rows: 20, tags: { 273: [8, 0] } }],
  ])('is refused for %s', (what, page) =>
    expect(rgbOf(writeTiff(page))).rejects.toThrow(
      `is a TIFF with ${what}, which rsnet does not read. Save it`,
    ),
  );

  test.each([{ tile: 32 }, { rows: 20 }])(
    'is called damaged, wherever Deflate is spoilt: %j',
    async (layout) => {
      for (let at = 2; at < 200; at += 11) {
        const spoil = (block, index) => (index === 1 ? block.fill(at, at, at + 3) : block);
        await expect(rgbOf(writeTiff({ samples, deflate: true, spoil, ...layout }))).rejects.toThrow(
          'damaged',
        );
      }
    },
  );

  test.each(['lzw', 'jpeg', 'webp', 'packbits'])(
    'is called damaged where a tile of %s is blank',
    async (compression) => {
      const tiff = await picture()
        .tiff({ compression, tile: true, tileWidth: 32, tileHeight: 32 })
        .toBuffer();
      await rgbOf(tiff);
      await expect(rgbOf(tiff.fill(0, 8, 2000))).rejects.toThrow('damaged');
    },
  );
});

test.each([{ tile: 16 }, { rows: 7 }, { tile: 16, planar: true }])(
  "a scanner's odd tags do no harm: %j",
  async (layout) => {
    const tags = { 305: Buffer.from('no end'), 40_000: [1, 2, 3], 50_215: 'private', 34_665: 1e6, 282: 300 };
    expect([...(await rgbOf(writeTiff({ samples: Uint8Array.from(RGB), tags, ...layout })))]).toEqual(RGB);
  },
);

test.each([2, 3, 4, 5, 6, 7, 8])(
  'planes are turned by orientation %d as whole pixels are',
  async (orientation) => {
    const read = async (planar) =>
      readImage(
        await fileWith(
          'a.tif',
          writeTiff({ samples: Uint8Array.from(RGB), tile: 16, planar, tags: { 274: orientation } }),
        ),
      );
    const [planes, whole] = [await read(true), await read(false)];
    expect([planes.width, worstError(planes.data, whole.data)]).toEqual([
      orientation > 4 ? HEIGHT : WIDTH,
      0,
    ]);
    expect([...whole.data]).not.toEqual(RGB);
  },
);

describe('the pages of an image', () => {
  const stack = (planes, tags = {}, options = {}) =>
    writeTiff(
      planes.map((samples, page) => ({ samples, tags: page === 0 ? tags : {} })),
      options,
    );
  const [red, green, blue] = [0, 1, 2].map(channel);
  const imageJ = (lines) => ({ [DESCRIPTION]: `ImageJ=1.54f\n${lines}\n` });
  const ome = (pixels, channels = '') => ({
    [DESCRIPTION]: `<?xml version="1.0"?><OME xmlns="x"><Image><Pixels ${pixels}>${channels}</Pixels></Image></OME>`,
  });
  const lut = (primary) => Array.from({ length: 768 }, (_, at) => (at >> 8 === primary ? at % 256 : 0));
  const luts = (header) => ({
    50838: [20, 768, 768, 768, 768],
    50839: Buffer.from([...Buffer.from(header), ...[0, 2, 0, 1].flatMap(lut)]),
  });

  test.each([
    ['a Fiji composite', stack([red, green, blue], imageJ('images=3\nchannels=3\nmode=composite'))],
    [
      'of 16 bits',
      stack(
        [red, green, blue].map((plane) => Uint16Array.from(plane, (level) => 257 * level)),
        imageJ('channels=3'),
      ),
    ],
    [
      'with LUTs in another order',
      stack(
        [blue, red, green],
        { ...imageJ('channels=3'), ...luts('IJIJinfo\0\0\0\x01luts\0\0\0\x03') },
        { bigEndian: true },
      ),
    ],
    [
      'in the other byte order',
      stack([blue, red, green], { ...imageJ('channels=3'), ...luts('JIJIofni\x01\0\0\0stul\x03\0\0\0') }),
    ],
    ['OME', stack([red, green, blue], ome('DimensionOrder="XYCZT" SizeC="3" SizeZ="1"'))],
    [
      'OME with colours',
      stack(
        [blue, green, red],
        ome(
          'SizeC="3"',
          [65535, 16711935, -16776961].map((colour) => `<Channel Color="${colour}"/>`).join(''),
        ),
      ),
    ],
    [
      'a preview comes first',
      writeTiff([
        { samples: new Uint8Array(4), width: 2, height: 2, tags: { 254: 1 } },
        { samples: Uint8Array.from(RGB) },
      ]),
    ],
  ])('%s', async (_, tiff) => expect([...(await rgbOf(tiff))]).toEqual(RGB));

  test('of a stack the first image is read, with a warning', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    const twoSlices = stack(
      [red, red, green, red, blue, red],
      ome('DimensionOrder="XYZCT" SizeC="3" SizeZ="2"'),
    );
    expect([...(await rgbOf(twoSlices))]).toEqual(RGB);
    expect([...(await rgbOf(stack([Uint8Array.from(GREY), red, red], imageJ('slices=3'))))]).toEqual(
      GREY_AS_RGB,
    );
    await rgbOf(stack([red]), { bits: 12 });
    expect(warn.mock.calls.flat()).toEqual(
      [/Only the first/, /Only the first/, /"bits"/].map((text) => expect.stringMatching(text)),
    );
    warn.mockRestore();
  });

  test.each([
    ['three grey pages', stack([red, green, blue])],
    ['4 channels as pages', stack([red, green, blue, red], imageJ('channels=4'))],
    ['not a page of the same kind for each', stack([red, green], imageJ('channels=3'))],
  ])('%s is refused', (cause, tiff) => expect(rgbOf(tiff)).rejects.toThrow(cause));
});

describe('a JPEG', () => {
  const before = (jpeg, marker, padding, last = false) => {
    const at = jpeg[last ? 'lastIndexOf' : 'indexOf'](Buffer.from([0xff, marker]));
    return Buffer.concat([jpeg.subarray(0, at), Buffer.from(padding), jpeg.subarray(at)]);
  };
  describe.each([false, true])('that is progressive (%s)', (progressive) => {
    test.each([
      ['zeros before its tables', 0xdb, [0, 0, 0], false],
      ['stray bytes before its last scan', 0xda, [7, 0xff, 0, 1], true],
      ['fill bytes before its first scan', 0xda, Array(99).fill(0xff), false],
      ['zeros before its end', 0xd9, Array(99).fill(0), true],
    ])('reads the same with %s', async (_, marker, padding, last) => {
      const jpeg = await picture().jpeg({ progressive }).toBuffer();
      expect(worstError(await rgbOf(before(jpeg, marker, padding, last)), await rgbOf(jpeg))).toBe(0);
    });
  });

  test("reads the same with a phone's blank scan header", async () => {
    const jpeg = await picture().jpeg().toBuffer();
    const blank = Buffer.from(jpeg).fill(
      0,
      jpeg.indexOf('ffda', 'hex') + 11,
      jpeg.indexOf('ffda', 'hex') + 14,
    );
    expect(worstError(await rgbOf(blank), await rgbOf(jpeg))).toBe(0);
  });

  test('keeps the zeros that are its pixels', async () => {
    const create = { width: 256, height: 256, channels: 3, background: '#808080' } as const;
    const jpeg = await sharp({ create }).jpeg().toBuffer();
    expect([jpeg.at(-5), new Set(await rgbOf(jpeg))]).toEqual([0, new Set([128])]);
  });

  test('is refused where padding stands for lost pixels', async () => {
    const jpeg = await picture().jpeg().toBuffer();
    await expect(rgbOf(Buffer.concat([jpeg.subarray(0, -200), jpeg.subarray(-2)]))).rejects.toThrow(
      'damaged',
    );
  });
});

describe('a BMP', () => {
  test.each([
    ['cut short', writeBmp({ pixels: GREY, bits: 24 }).subarray(0, -9), 'ends early'],
    [
      'with runs cut short',
      writeBmp({ pixels: BINARY, bits: 8, palette: [0, 255], runs: true }).subarray(0, -9),
      'ends early',
    ],
    [
      'with too small a palette',
      writeBmp({ pixels: GRAINS, bits: 8, palette: [0, 255] }),
      'palette lacks colours',
    ],
    [
      'that holds a PNG',
      writeBmp({ pixels: GREY, bits: 24 }).fill(5, 30, 31),
      'compression 5, which rsnet does not read',
    ],
  ])('%s is refused', (_, bmp, cause) => expect(rgbOf(bmp)).rejects.toThrow(cause));

  test('has alpha only where its header says so', async () => {
    const pixels = BINARY.map((label) => (255 * label) << 24);
    const alphaOf = async (options) =>
      readAlpha(await fileWith('a.bmp', writeBmp({ pixels, bits: 32, ...options })));
    expect(await alphaOf({})).toBeUndefined();
    expect([...(await alphaOf({ headerBytes: 124, masks: [0xff0000, 0xff00, 0xff, 0xff000000] }))!]).toEqual(
      BINARY,
    );
  });
});

describe('masks', () => {
  const CLASSES = ['paste', 'aggregate', 'void'];
  const stored = Uint8Array.from(BINARY, (label) => 255 * label);
  const imageJ = { [DESCRIPTION]: 'ImageJ=1.54f\n' };

  /** Rows of one colour code each, after a code that clears the table, so that no code grows. */
  const gif = (indices, palette) => {
    const bits = indices
      .flatMap((index) => [256, index])
      .concat(257)
      .map((code) => code.toString(2).padStart(9, '0'));
    const bytes = bits
      .reverse()
      .join('')
      .padStart(8 * Math.ceil((9 * bits.length) / 8), '0')
      .match(/.{8}/g)
      .reverse();
    const size = [WIDTH, 0, HEIGHT, 0];
    const blocks = bytes.flatMap((byte) => [1, parseInt(byte, 2)]);
    return Buffer.from([
      ...Buffer.from('GIF89a'),
      ...size,
      0x87,
      0,
      0,
      ...palette.flat(),
      0x2c,
      0,
      0,
      0,
      0,
      ...size,
      0,
      8,
      ...blocks,
      0,
      0x3b,
    ]);
  };
  const paletteWriters = {
    TIFF: (indices, palette) =>
      writeTiff({
        samples: Uint8Array.from(indices),
        tags: {
          [PHOTOMETRIC]: 3,
          [COLOUR_MAP]: [0, 1, 2].flatMap((k) => palette.map((colour) => 257 * colour[k])),
        },
      }),
    BMP: (pixels, palette) =>
      writeBmp({ pixels, bits: 8, palette: palette.map(([r, g, b]) => (r << 16) | (g << 8) | b) }),
    GIF: gif,
    PNG: async (indices, palette) => {
      const named = withPalette(
        await png(indices, [...Array(256).keys()]),
        Uint8Array.from(palette.flat()),
        CLASSES,
      );
      const note = named.indexOf('iTXt') - 4;
      return Buffer.concat([
        named.subarray(0, note),
        encodeChunk('tEXt', Buffer.from('a\0b')),
        named.subarray(note + 12 + named.readUInt32BE(note)),
      ]);
    },
  };
  describe.each(Object.entries(paletteWriters))('with a palette in %s', (_, write) => {
    test('count their classes by index', async () => {
      const palette = Array.from({ length: 256 }, (_, index) => [200 - 70 * (index % 3), index, 40]);
      const file = await write(THREE_CLASSES, palette);
      expect(await labelsOf(file, { classes: CLASSES })).toEqual(THREE_CLASSES);
      expect([...(await rgbOf(file))]).toEqual(THREE_CLASSES.flatMap((index) => palette[index]));
    });
    test("keep their values under Fiji's inverting LUT", async () => {
      const palette = Array.from({ length: 256 }, (_, index) => Array(3).fill(255 - index));
      expect(await labelsOf(write([...stored], palette))).toEqual(BINARY);
    });
  });

  test.each([
    ["Fiji's inverting LUT", { samples: stored, tags: imageJ }],
    ["tifffile's booleans", { samples: Uint8Array.from(BINARY), bits: 1, tags: { 305: 'tifffile.py' } }],
    [
      'a fax that shows white grains',
      { samples: Uint8Array.from(BINARY, (label) => 1 - label), bits: 1, tags: {} },
    ],
    ['a picture that shows white grains', { samples: stored.map((value) => 255 - value), tags: {} }],
    ['numbered grains', { samples: Uint16Array.from(GRAINS), tags: {} }],
  ])('where white is zero: %s', async (_, page) =>
    expect(await labelsOf(writeTiff({ ...page, tags: { ...page.tags, [PHOTOMETRIC]: 0 } }))).toEqual(BINARY),
  );

  test('a sample that is not alpha hides nothing', async () => {
    const samples = Uint8Array.from(BINARY.flatMap((label, at) => [255 * label, at % 7 ? 0 : 255]));
    expect(await labelsOf(writeTiff({ samples, tags: { [EXTRA_SAMPLES]: 0 } }))).toEqual(BINARY);
  });

  test.each([
    ['webp', { quality: 60 }, true],
    ['webp', { lossless: true }, false],
    ['avif', { effort: 0 }, true],
    ['avif', { effort: 0, lossless: true }, false],
    ['tiff', { compression: 'jpeg' }, true],
    ['tiff', { compression: 'jpeg', tile: true }, true],
    ['tiff', { compression: 'webp' }, true],
    ['tiff', { compression: 'lzw' }, false],
  ] as const)('%s with %j is lossy: %s', async (format, options, lossy) => {
    const file = await painted(BINARY, [
      [0, 0, 0],
      [255, 255, 255],
    ])
      .toFormat(format, options)
      .toBuffer();
    expect((await readRawMask(await fileWith('mask', file))).lossy).toBe(lossy);
    expect(await labelsOf(file)).toEqual(BINARY);
  });

  const pages = (labels, ...chosen) =>
    writeTiff(
      chosen.map((one) => ({
        samples: Uint8Array.from(labels, (label) => ([one].flat().includes(label) ? 255 : 0)),
      })),
    );
  test.each([
    ['paste, then aggregate', pages(BINARY, 0, 1), {}, BINARY],
    ['three classes', pages(THREE_CLASSES, 0, 1, 2), { classes: CLASSES }, THREE_CLASSES],
    ['no page for the background', pages(THREE_CLASSES, 1, 2), { classes: CLASSES }, THREE_CLASSES],
    ['a page for each grain', pages(GRAINS, 1, 2, 3, 4, 5, 6), {}, BINARY],
    ['the same page thrice', pages(BINARY, 1, 1, 1), {}, BINARY],
  ])('of several pages: %s', async (_, tiff, options, expected) =>
    expect(await labelsOf(tiff, options)).toEqual(expected),
  );

  test.each([
    ['pages 1 and 2 overlap', pages(GRAINS, [1, 2], [2, 3])],
    [
      'page 2 holds more than one value',
      writeTiff([0, 1].map((gain) => ({ samples: Uint8Array.from(GRAINS, (grain) => gain * grain) }))),
    ],
  ])('are refused where %s', (cause, tiff) => expect(labelsOf(tiff)).rejects.toThrow(cause));
});
