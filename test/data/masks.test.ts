import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PNG } from 'pngjs';
import { describe, expect, test } from 'vitest';
import { openDataset } from '../../src/data/dataset.js';
import { readMask } from '../../src/data/masks/read-masks.js';
import { Random } from '../../src/data/random.js';
import { IGNORE } from '../../src/data/types.js';
import { writeMask } from '../../src/data/write.js';
import { UserError } from '../../src/errors.js';
import { scratchFolder } from '../support/cli.js';
import {
  BINARY,
  datasetWith,
  fileWith,
  GRAINS,
  greyTiff,
  HEIGHT,
  INPUTS,
  labelMe,
  painted,
  png,
  THREE_CLASSES,
  WIDTH,
} from './drawing.js';

const CLASSES = ['paste', 'aggregate', 'void'];
const [BLACK, WHITE, RED, GREEN] = [
  [0, 0, 0],
  [255, 255, 255],
  [255, 0, 0],
  [0, 255, 0],
];
const VERSION_1 = join(INPUTS, '../masks-v1');
const labelsOf = async (contents, options = {}, name = 'mask.png') => [
  ...(await readMask(await fileWith(name, contents), options)).data,
];
const uniform = (value) => png(BINARY, [value, value]);
const classPixels = async (masks, options = {}) =>
  (await openDataset(await datasetWith(...masks), options)).labelled.map((item) => item.classPixels);

describe('two classes', () => {
  test.each(
    Object.entries({
      '16 bits': () => painted(BINARY, [0, 65535], Uint16Array).png().toBuffer(),
      '0 and 1 in 16-bit RGB': () =>
        painted(BINARY, [BLACK, [1, 1, 1]], Uint16Array)
          .png()
          .toBuffer(),
      '1-bit TIFF': () =>
        painted(BINARY, [0, 255]).tiff({ bitdepth: 1, compression: 'ccittfax4' }).toBuffer(),
      floats: () => greyTiff(Float32Array.from(BINARY)),
      'grains in 32 bits': () => greyTiff(Int32Array.from(GRAINS, (grain) => grain * 100_000)),
      'grains counted from 1': () => png(GRAINS, [1, 2, 3, 4, 5, 6, 7]),
      'grains by colour': () =>
        png(GRAINS, [BLACK, RED, GREEN, [0, 0, 200], [90, 9, 9], [9, 90, 9], [200, 0, 99]]),
      'red on white': () => png(BINARY, [WHITE, RED]),
      'a half-transparent layer': () =>
        png(BINARY, [
          [9, 9, 9, 0],
          [255, 0, 0, 90],
        ]),
      'alpha alone': () =>
        png(BINARY, [
          [0, 0],
          [0, 255],
        ]),
      'a palette with transparency': () =>
        painted(BINARY, [
          [0, 0, 0, 0],
          [0, 0, 255, 255],
        ])
          .png({ palette: true })
          .toBuffer(),
      'a red JPEG': () =>
        painted(BINARY, [BLACK, RED]).jpeg({ quality: 90, chromaSubsampling: '4:4:4' }).toBuffer(),
      'soft edges': () => painted(BINARY, [0, 255]).blur(0.6).png().toBuffer(),
    }),
  )('%s', async (_, make) => expect(await labelsOf(make())).toEqual(BINARY));

  test('tiles of one class are read by the whole set', async () => {
    expect(await classPixels([uniform(1), uniform(2)])).toEqual([
      [2400, 0],
      [0, 2400],
    ]);
    expect(await classPixels([uniform(1), uniform(0)])).toEqual([
      [0, 2400],
      [2400, 0],
    ]);
  });

  test('masks from different programs mix', async () => {
    const masks = [png(BINARY, [0, 1]), png(BINARY, [0, 255]), painted(BINARY, [0, 255]).jpeg().toBuffer()];
    expect(await classPixels(masks)).toEqual(Array(3).fill([1536, 864]));
  });

  test('one class is refused for training, and fine against a model', async () => {
    await expect(classPixels([uniform(255)])).rejects.toThrow(/0\.png.*only one class, aggregate/);
    expect(await classPixels([uniform(255)], { modelClasses: CLASSES })).toEqual([[0, 2400, 0]]);
  });
});

describe('ambiguous values name the flag that settles them', () => {
  const withIgnored = THREE_CLASSES.map((label) => (label === 2 ? IGNORE : label));
  test.each([
    [[0, 1, 255], '--ignore=255', { ignore: '255' }, withIgnored],
    [[0, 255, 128], '--ignore', { ignore: '128' }, withIgnored],
    [[0, 1, 2], '--classes', { classes: CLASSES }, THREE_CLASSES],
    [[1, 2, 3], '--classes', { classes: CLASSES }, THREE_CLASSES],
    [[0, 1, 2], '--mask-values', { maskValues: { 0: 'paste', '*': 'aggregate' } }, BINARY],
    [
      [GREEN, RED, WHITE],
      '--mask-values',
      { maskValues: { '#00FF00': 'paste', '#ff0000': 'aggregate', 255: 'ignore' } },
      withIgnored,
    ],
  ])('%j: %s', async (paints, flag, options, expected) => {
    await expect(labelsOf(png(THREE_CLASSES, paints))).rejects.toThrow(flag);
    expect(await labelsOf(png(THREE_CLASSES, paints), options)).toEqual(expected);
  });

  test('thin scribbles are not taken for fringes', async () => {
    const scribbles = BINARY.map((_, at) => ({ 5: 0, 20: 1 })[Math.floor(at / WIDTH)] ?? IGNORE);
    expect(await labelsOf(png(scribbles, { 0: 0, 1: 1, 255: 255 }), { ignore: '255' })).toEqual(scribbles);
  });

  test('a value that --mask-values leaves out', async () => {
    await expect(labelsOf(png(BINARY, [0, 7]), { maskValues: { 0: 'paste' } })).rejects.toThrow(
      'leaves out 7',
    );
  });

  test('64-bit integers are refused with a remedy', async () => {
    await expect(labelsOf(greyTiff(new BigUint64Array(WIDTH * HEIGHT)))).rejects.toThrow('8, 16 or 32 bits');
  });

  test('a photo is no mask', async () => {
    await expect(readMask(join(INPUTS, 'clean/images/core.png'))).rejects.toThrow('looks like a photo');
  });
});

describe('LabelMe', () => {
  const read = (labels, options = {}) => labelsOf(labelMe(labels), options, 'mask.json');
  test('one label of any name is aggregate', async () => {
    expect(await read([1, 2, 3, 4, 5, 6].map((k) => `Stein-${k}`))).toEqual(BINARY);
  });
  test('labels are matched to classes', async () => {
    const labels = [1, 2, 3].flatMap(() => ['Void', 'aggregate']);
    await expect(read(labels)).rejects.toThrow('--classes');
    expect(await read(labels, { classes: CLASSES })).toEqual(THREE_CLASSES);
  });
  test('outlined paste leaves the rest ignored', async () => {
    expect(await read(['paste', 'aggregate'])).toEqual(
      GRAINS.map((grain) => [IGNORE, 0, 1][grain] ?? IGNORE),
    );
  });
});

describe('written masks', () => {
  const write = async (labels, classes) => {
    const path = join(scratchFolder(), 'mask.png');
    await writeMask(path, { width: WIDTH, height: HEIGHT, data: Uint8Array.from(labels) }, classes);
    return path;
  };
  test('two classes are grey 0 and 255', async () => {
    const { colorType, data } = PNG.sync.read(readFileSync(await write(BINARY, CLASSES.slice(0, 2))));
    expect([colorType, ...data.filter((_, at) => at % 4 === 0)]).toEqual([
      0,
      ...BINARY.map((label) => 255 * label),
    ]);
  });
  test('more classes keep their names and ignored pixels', async () => {
    const [labels, classes] = [THREE_CLASSES.with(0, IGNORE), ['Leim', 'Körnung', 'Pore']];
    const path = await write(labels, classes);
    expect(PNG.sync.read(readFileSync(path)).colorType).toBe(3);
    expect(await readMask(path)).toMatchObject({ classes, data: Uint8Array.from(labels) });
  });
  test('version 1 of the palette mask and of classes.json', async () => {
    expect((await readMask(join(VERSION_1, 'masks/core01.png'))).classes).toEqual(CLASSES);
    const modelClasses = ['paste', 'void', 'aggregate'];
    const [own, model] = [await openDataset(VERSION_1), await openDataset(VERSION_1, { modelClasses })];
    const [paste, aggregate, voids] = own.labelled[0].classPixels;
    expect(model.labelled[0].classPixels).toEqual([paste, voids, aggregate]);
  });
});

test.each([
  ['mask.json', () => Buffer.from(labelMe(['a', 'a', 'a']))],
  ['mask.png', () => readFileSync(join(VERSION_1, 'masks/core01.png'))],
])('mutations of %s give a mask or a clear error', async (name, original) => {
  const random = new Random('fuzz', name);
  const path = join(scratchFolder(), name);
  for (let round = 0; round < 120; round++) {
    const bytes = original();
    const at = random.below(bytes.length);
    bytes[at] = random.chance(0.5) ? random.below(256) : '0189-e.,'.charCodeAt(random.below(8));
    writeFileSync(path, random.chance(0.1) ? bytes.subarray(0, at) : bytes);
    const result = await readMask(path).catch((error) => error);
    if (result instanceof Error) expect(result, result.stack).toBeInstanceOf(UserError);
    else expect(result.data.length).toBe(result.width * result.height);
  }
});
