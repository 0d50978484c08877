import { readdirSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { openDataset } from '../../src/data/dataset.js';
import { distinctNames } from '../../src/data/list-files.js';
import { readAlpha, readImage } from '../../src/data/read-image.js';
import { describeDifference, fingerprint, splitValidation } from '../../src/data/subsets.js';
import { bestThreshold } from '../../src/data/threshold.js';
import {
  BINARY,
  datasetWith,
  fileWith,
  folderWith,
  greyTiff,
  INPUTS,
  labelMe,
  painted,
  png,
} from './drawing.js';

const COLOURS = [
  [60, 90, 120],
  [200, 150, 100],
];
const image = () => painted(BINARY, COLOURS);
const mask = png(BINARY, [0, 255]);

test.each(readdirSync(INPUTS).filter((name) => !name.startsWith('refuse')))(
  '%s reads like clean',
  async (name) => {
    const read = async (folder) => {
      const dataset = await openDataset(join(INPUTS, folder));
      expect([dataset.labelled.length, dataset.unlabelled.length]).toEqual([1, 0]);
      const [item] = dataset.labelled;
      return {
        labels: [...(await dataset.readLabels(item)).data],
        rgb: (await dataset.readImage(item)).data,
      };
    };
    const [clean, other] = [await read('clean'), await read(name)];
    expect(other.labels).toEqual(clean.labels);
    const error =
      clean.rgb.reduce((total, value, at) => total + Math.abs(value - other.rgb[at]), 0) / clean.rgb.length;
    expect(error).toBeLessThanOrEqual(/grey|12-bit/.test(name) ? 12 : /exif/.test(name) ? 2.5 : 0);
  },
);

describe('images', () => {
  const deep = (gain) =>
    painted(
      BINARY,
      COLOURS.map((colour) => colour.map((value) => value * gain)),
      Uint16Array,
    );
  const greys = [
    [60, 60, 60],
    [200, 200, 200],
  ];
  test.each([
    [
      'tiled TIFF',
      () => image().tiff({ tile: true, tileWidth: 16, tileHeight: 16, compression: 'lzw' }).toBuffer(),
      COLOURS,
      0,
    ],
    ['14 bits in 16', () => deep(64).png().toBuffer(), COLOURS, 1],
    ['Display P3', () => image().withIccProfile('p3').png().toBuffer(), COLOURS, 2],
    [
      '16 bits with a profile',
      () => image().toColourspace('rgb16').withIccProfile('p3').png().toBuffer(),
      COLOURS,
      2,
    ],
    [
      'CMYK',
      () => image().toColourspace('cmyk').withIccProfile('cmyk').tiff({ compression: 'lzw' }).toBuffer(),
      COLOURS,
      12,
    ],
    [
      'grey with alpha',
      () =>
        png(BINARY, [
          [60, 255],
          [200, 255],
        ]),
      greys,
      0,
    ],
    ['floats', () => greyTiff(Float32Array.from(BINARY, (label) => greys[label][0] / 255)), greys, 0],
    ['signed 16 bits', () => greyTiff(Int16Array.from(BINARY, (label) => greys[label][0] * 16)), greys, 1],
  ])('%s', async (_, make, colours, tolerance) => {
    const { data } = await readImage(await fileWith('image.tif', make()));
    const errors = BINARY.flatMap((label) => colours[label]).map((value, at) => Math.abs(value - data[at]));
    expect(Math.max(...errors)).toBeLessThanOrEqual(tolerance);
  });

  test('--image-bits overrides the range', async () => {
    const path = await fileWith('dark.png', deep(16).png().toBuffer());
    expect((await readImage(path, { imageBits: 16 })).data[0]).toBe(4);
    await expect(readImage(path, { imageBits: 10 })).rejects.toThrow('--image-bits');
  });

  test.each(['png', 'jpeg', 'tiff'] as const)('a truncated %s is refused', async (format) => {
    const bytes = await image().toFormat(format).toBuffer();
    await expect(readImage(await fileWith('cut.png', bytes.subarray(0, -60)))).rejects.toThrow(
      /cut\.png is truncated/,
    );
  });

  test('too many pixels are refused by the header', async () => {
    const bytes = await image().jpeg().toBuffer();
    const frame = bytes.indexOf(Buffer.from([0xff, 0xc0]));
    bytes.fill(0xf0, frame + 5, frame + 9);
    await expect(readImage(await fileWith('huge.jpg', bytes))).rejects.toThrow(
      'the limit is 1000 megapixels',
    );
  });

  test('alpha only where stored', async () => {
    const plain = await fileWith('a.png', mask);
    expect(await readAlpha(plain)).toBeUndefined();
    const scan = await fileWith(
      'b.png',
      painted(BINARY, [
        [1, 2, 3, 0],
        [1, 2, 3, 255],
      ])
        .png()
        .toBuffer(),
    );
    expect([...(await readAlpha(scan))!]).toEqual(BINARY);
  });
});

describe('pairing', () => {
  const pairs = async (...names) => {
    const contents = (name) => (name.endsWith('.json') ? labelMe(['stone']) : mask);
    const dataset = await openDataset(
      await folderWith(Object.fromEntries(names.map((name) => [name, contents(name)]))),
    );
    return dataset.labelled.map((item) => basename(item.mask));
  };
  test.each([
    ['Imgs/Kern ä.PNG', 'Labels/kern a\u0308-GT.png'],
    ['images/core1/img_1.png', 'masks/core1/mask_1.png'],
    ['a.png', 'a_mask.png'],
    ['images/a.png', 'images/a.json'],
  ])('%s with %s', async (image, mask) => expect(await pairs(image, mask)).toEqual([basename(mask)]));

  test('a picture goes before a JSON file', async () => {
    expect(await pairs('images/a.png', 'images/a.json', 'masks/a_mask.png')).toEqual(['a_mask.png']);
  });

  test('two images with one stem need masks under their full names', async () => {
    const images = ['images/a.png', 'images/a.tif'];
    await expect(pairs(...images, 'masks/a.png')).rejects.toThrow('could belong to each');
    expect(await pairs(...images, 'masks/a.png.png', 'masks/a.tif.png')).toEqual(['a.png.png', 'a.tif.png']);
  });

  test('output names never collide', () => {
    expect(distinctNames(['x/a.png', 'x/A.tif', 'x/b.png', 'y/b.png', 'x/c.png'])).toEqual([
      'a_png',
      'A_tif',
      'x_b',
      'y_b',
      'c',
    ]);
    expect(new Set(distinctNames(['p/x/a.png', 'q/x/a.png', 'a_1.png'])).size).toBe(3);
  });
});

test('a split holds out whole images, and a fingerprint names what changed', async () => {
  const folder = await datasetWith(mask, mask, mask, mask);
  const dataset = await openDataset(folder);
  const { training, validation } = splitValidation(dataset, 0.25, 1);
  expect(validation.labelled).toEqual(dataset.labelled.filter((item) => !training.labelled.includes(item)));
  expect(validation.labelled).toHaveLength(1);

  const before = await fingerprint(dataset);
  expect(describeDifference(before, await fingerprint(dataset))).toBeUndefined();
  writeFileSync(join(folder, 'masks/2.png'), await png(BINARY, [255, 0]));
  expect(describeDifference(before, await fingerprint(dataset))).toBe('changed: masks/2.png');
});

test('the best threshold finds either polarity', async () => {
  const best = async (paints) => bestThreshold(await openDataset(await datasetWith(png(BINARY, paints))));
  expect(await best([0, 255])).toMatchObject({ aggregateIs: 'lighter', meanF1: 100 });
  expect(await best([255, 0])).toMatchObject({ aggregateIs: 'darker', overallAccuracy: 100 });
});
