import { polygonContains } from 'd3-polygon';
import fc from 'fast-check';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { readMask } from '../../src/data/masks/read-masks.js';
import { OUTLINE_FORMATS, outlinePath, writeOutlines } from '../../src/data/outlines/write-outlines.js';
import { IGNORE } from '../../src/data/types.js';
import { UserError } from '../../src/errors.js';
import { scratchFolder } from '../support/cli.js';
import { BINARY, folderWith, GRAINS, HEIGHT, INPUTS, labelMe, png, THREE_CLASSES, WIDTH } from './drawing.js';
import {
  box,
  brush,
  coco,
  feature,
  geoJson,
  labelStudio,
  packed,
  percents,
  polygons,
  roi,
  roiZip,
  runLengths,
  SQUARES,
  yolo,
  zip,
} from './outline-files.js';

const CLASSES = ['paste', 'aggregate', 'void'];
const IMAGE = png(BINARY, [0, 255]);
/** Runs so many times as many cases, from another seed. */
const FUZZ = Number(process.env.RSNET_FUZZ ?? 1);
const rounds = (count) => ({ seed: FUZZ, numRuns: count * FUZZ });

async function read(name, contents, options = {}, others = {}) {
  const mask = await readMask(
    join(await folderWith({ 'a.png': IMAGE, [name]: contents, ...others }), name),
    options,
  );
  return { ...mask, data: [...mask.data], grains: mask.grains && [...mask.grains.data] };
}
const only = (number) => GRAINS.map((grain) => Number(grain === number));
const inside = (ring) =>
  BINARY.map((_, at) => Number(polygonContains(ring, [(at % WIDTH) + 0.5, Math.floor(at / WIDTH) + 0.5])));
const encoded = (encode) =>
  coco([1, 2, 3, 4, 5, 6].map((grain) => ({ segmentation: encode(runLengths(only(grain))), iscrowd: 1 })));

const FILES = {
  LabelMe: ['a.json', labelMe(Array(6).fill('stone'))],
  'COCO polygons': ['a.json', coco(polygons())],
  'COCO run lengths': ['a.json', encoded((lengths) => lengths)],
  'COCO packed run lengths': ['a.json', encoded(packed)],
  YOLO: ['a.txt', yolo()],
  GeoJSON: ['a.geojson', geoJson()],
  'GeoJSON, gzipped': ['a.geojson.gz', gzipSync(geoJson())],
  'ROI zip': ['a.zip', roiZip()],
  'Label Studio': [
    'a.json',
    JSON.stringify([labelStudio([...SQUARES.slice(0, 5).map(percents), brush(only(6))])]),
  ],
};

test.each(
  Object.entries({
    ...FILES,
    'COCO counted from 0': ['a.json', coco(polygons().map((shape, id) => ({ ...shape, id })))],
    'COCO with numbers as text': ['a.json', coco(polygons()).replace(/\d+/g, '"$&"')],
    'COCO with an object for iscrowd': ['a.json', coco(polygons(SQUARES, { iscrowd: { toString: 1 } }))],
    'YOLO with confidences': ['a.txt', yolo().replaceAll('\n', ' 0.93\r\n')],
    'YOLO with decimal commas': ['a.txt', yolo().replaceAll('.', ',')],
    'YOLO in UTF-16': ['a.txt', Buffer.from(`\ufeff${yolo()}`, 'utf16le')],
    'a list of features, with NaN': [
      'a.json',
      JSON.stringify(SQUARES.map((ring) => feature([ring], 'x', { area: 0 }))).replaceAll(
        '"area":0',
        '"area":NaN',
      ),
    ],
    'GeoJSON in UTF-16, big end first': ['a.geojson', Buffer.from(`\ufeff${geoJson()}`, 'utf16le').swap16()],
    'GeoJSON in a zip': ['a.zip', zip([['a.geojson', geoJson()]])],
  }),
)('%s', async (_, [name, contents]) => {
  expect(await read(name, contents)).toMatchObject({ data: BINARY, grains: GRAINS, warnings: [] });
});

test("run lengths as COCO's own tools pack them", async () => {
  const file = (counts) =>
    coco([{ segmentation: { size: [9, 10], counts } }]).replace(
      `${WIDTH},"height":${HEIGHT}`,
      '10,"height":9',
    );
  const { data } = await read('a.json', file('61X13mN000`0'));
  expect(runLengths(data, 10, 9).counts).toEqual([6, 1, 40, 4, 5, 4, 5, 4, 21]);
});

// Saved by ImageJ 1.53t, with the number of pixels that it fills and the sum of their indices.
test.each(
  Object.entries({
    composite: [1126, 1356416],
    curved: [1062, 1142712],
    ellipse: [922, 1105017],
    offimage: [682, 404639],
    oval: [1062, 1142712],
    rect: [600, 569700],
    rotated: [506, 576081],
    round: [1072, 1280504],
    spline: [1432, 1633116],
    subpixel: [1100, 1242402],
  }),
)("ImageJ's %s", async (name, filled) => {
  const { data } = await read('a.roi', readFileSync(join(INPUTS, `../imagej-rois/${name}.roi`)));
  const pixels = data.flatMap((label, at) => (label ? [at] : []));
  expect([pixels.length, pixels.reduce((total, at) => total + at)]).toEqual(filled);
});

describe('grains', () => {
  const [outer, hole, island] = [box(2, 2, 30), box(6, 6, 20), box(10, 10, 5)];
  const ring = inside(outer).map((set, at) => set - inside(hole)[at] + inside(island)[at]);
  test.each([
    ['a.json', coco([{ segmentation: [hole, outer, island].map((corners) => corners.flat()) }])],
    ['a.json', coco([{ segmentation: packed(runLengths(ring)) }])],
    ['a.geojson', JSON.stringify({ type: 'MultiPolygon', coordinates: [[outer, hole], [island]] })],
  ])('holes and islands in %s', async (name, contents) =>
    expect((await read(name, contents)).grains).toEqual(ring),
  );

  test('polygons of one grain that overlap are joined', async () => {
    const { grains } = await read(
      'a.json',
      coco([{ segmentation: [box(2, 2, 10).flat(), box(8, 2, 8, 10).flat()] }]),
    );
    expect(grains).toEqual(inside(box(2, 2, 14, 10)));
  });

  test.each([
    ['a.json', coco(polygons().map((shape, k) => ({ ...shape, id: 10 * (k + 1) })))],
    [
      'a.geojson',
      geoJson(SQUARES.map((square, k) => feature([square], 'stone', { name: `Grain ${k + 1}0` }))),
    ],
    ['a.zip', roiZip((k) => `stone-${k + 1}0`)],
  ])('%s keeps its own numbers', async (name, contents) => {
    expect((await read(name, contents)).grains).toEqual(GRAINS.map((grain) => 10 * grain));
  });

  test("LabelMe's groups are one grain each, and its numbered labels are grains", async () => {
    const file = JSON.parse(labelMe(Array(6).fill('stone')));
    file.shapes.forEach((shape, k) => (shape.group_id = 1 + (k % 3)));
    expect((await read('a.json', JSON.stringify(file))).grains).toEqual(
      GRAINS.map((grain) => grain && 1 + ((grain - 1) % 3)),
    );
    expect(await read('a.json', labelMe(['1', '2', '3', '4', '5', '6']))).toMatchObject({
      data: BINARY,
      grains: GRAINS,
    });
  });

  test('one shape for all grains numbers none, and one for a few numbers each', async () => {
    const all = await read('a.json', coco([{ segmentation: runLengths(BINARY) }]));
    expect(all).toMatchObject({
      data: BINARY,
      grains: undefined,
      warnings: [expect.stringContaining('many grains each')],
    });
    const crowd = { segmentation: runLengths(GRAINS.map((grain) => Number(grain > 4))), iscrowd: 1 };
    expect((await read('a.json', coco([...polygons(SQUARES.slice(0, 4)), crowd]))).grains).toEqual(GRAINS);
  });

  test('a frame is left out, and a grain within another class stays on top', async () => {
    const framed = [
      ...SQUARES.map((square) => feature([square], 'stone')),
      feature([box(0, 0, WIDTH, HEIGHT)]),
    ];
    expect(await read('a.geojson', geoJson(framed))).toMatchObject({
      grains: GRAINS,
      warnings: [expect.stringContaining('frame')],
    });
    const paste = { segmentation: [box(0, 0, WIDTH, 20).flat()], category_id: 2 };
    const { data } = await read('a.json', coco([...polygons(), paste], { names: ['aggregate', 'paste'] }));
    expect(data).toEqual(BINARY.map((label, at) => label || (at < 20 * WIDTH ? 0 : IGNORE)));
  });
});

describe('classes', () => {
  const twoClasses = yolo(SQUARES, (k) => (k + 1) % 2);
  const twoCategories = (names) =>
    coco(
      polygons().map((shape, k) => ({ ...shape, category_id: 2 - (k % 2) })),
      { names },
    );
  test.each([
    ['a.json', twoCategories(['Aggregate', 'void']), {}, {}],
    [
      'a.json',
      twoCategories(['class1', 'class2']),
      { maskValues: { class1: 'aggregate', class2: 'void' }, classes: CLASSES },
      {},
    ],
    ['a.txt', twoClasses, {}, { 'data.yaml': 'names:\n  0: aggregate\n  1: void\n' }],
    ['a.txt', twoClasses, {}, { 'classes.txt': 'aggregate\r\nvoid\r\n' }],
    ['a.txt', twoClasses, { classes: CLASSES }, {}],
    ['a.zip', roiZip((k) => (k % 2 ? `0001-000${k}` : `void ${k}`)), { classes: CLASSES }, {}],
  ])('%s %#', async (name, contents, options, others) => {
    expect(await read(name, contents, options, others)).toMatchObject({
      classes: CLASSES,
      data: THREE_CLASSES,
    });
  });

  test('are never merged on a guess', async () => {
    await expect(read('a.json', twoCategories(['class1', 'class2']))).rejects.toThrow(
      '--classes "paste,class1,class2"',
    );
    await expect(read('a.txt', twoClasses)).rejects.toThrow('classes that have no names');
    expect((await read('a.txt', twoClasses, { maskValues: { '*': 'aggregate' } })).data).toEqual(BINARY);
  });
});

const many = (count, item) => Array(count).fill(item).join();
test.each(
  [
    ['a.json', '{"regions": []}', "neither LabelMe's"],
    ['a.json', coco(polygons()).slice(0, -9), 'cut off'],
    ['a.json', coco([{ bbox: [1, 1, 5, 5], segmentation: [] }]), 'only a bounding box'],
    ['a.json', coco([{ segmentation: { size: [HEIGHT, WIDTH], counts: [5, 5] } }]), 'do not add up'],
    ['a.json', coco([{ segmentation: { size: [2, 5], counts: [5, 5] } }]), 'drawn on 5 x 2'],
    ['a.json', coco([{ segmentation: [[1, 1, 9, null, 9, 9]] }]), 'annotations.0.segmentation holds nothing'],
    ['a.json', coco(polygons(SQUARES, { category_id: 7 })), 'category_id 7'],
    ['a.json', `{"shapes": [${many(65_536, '{}')}]}`, 'more than 65,535 shapes'],
    ['a.json', `[${many(250_001, '{}')}]`, 'more than 250,000 entries'],
    ['a.json', `[${','.repeat(2_000_001)}]`, 'more than 2,000,000 values in one list'],
    ['a.json', `[${','.repeat(1_900_000)}]`.repeat(9), 'more than 16,000,000 values'],
    ['a.json', '[]'.repeat(4_000_001), 'more than 4,000,000 lists'],
    ['a.json', '['.repeat(101), 'nest'],
    [
      'a.json',
      `{"imageWidth": 1, "imageHeight": 1e6, "shapes": [{"label": "a", "points": [${many(11, '[0,0],[1,1e6]')}]}]}`,
      'cross rows',
    ],
    [
      'a.json',
      `{"imageWidth": 1e6, "imageHeight": 1e3, "shapes": [${many(3, JSON.stringify({ label: 'a', points: box(0, 0, 1e6) }))}]}`,
      '2,000 megapixels',
    ],
    ['a.txt', '0 0.5 0.5 0.2 0.2\n', 'only a bounding box'],
    ['a.txt', '0 4 4 16 4 16 16\n', 'line 1 holds 4'],
    ['a.txt', `${yolo()}0 0.1 0.1 0.2 0.1 0.2 0.2 0.1\n`, 'line 7 holds an x without its y'],
    ['b.txt', yolo(), 'does not state the size'],
    ['a.geojson', geoJson([feature([box(8, -50, 9)])]), 'cover no pixel'],
    ['a.roi', roi(SQUARES[0]).subarray(0, 70), 'cut off'],
    ['a.roi', roi(SQUARES[0], { type: 10 }), 'only a line, point or text'],
    [
      'a.zip',
      zip([1, 2].map((position) => [`${position}.roi`, roi(SQUARES[0], { position })])),
      'several slices',
    ],
    ['a.zip', zip([['labels.csv', 'x']]), 'no .roi files, but labels.csv'],
    ['a.zip', roiZip().map((byte, at) => byte ^ Number(at === 55)), 'damaged'],
    ['a_seg.npy', 'x', 'In Cellpose, save the masks as PNG'],
  ].map(([name, contents, cause]) => ({ name, contents, cause: cause as string })),
)('$name is refused: $cause', async ({ name, contents, cause }) => {
  const error = await read(name, contents).catch((thrown) => thrown);
  expect([error instanceof UserError, error.message]).toEqual([true, expect.stringContaining(cause)]);
  expect(error.message).toContain(name);
});

describe.each(OUTLINE_FORMATS)('written %s', (format) => {
  test('reads back to the same grains', async () => {
    const path = outlinePath(join(scratchFolder(), 'a'), format);
    const classes = ['Leim', 'Körnung 2', 'Luft/Pore'];
    const maps = fc
      .tuple(fc.integer({ min: 1, max: 12 }), fc.integer({ min: 1, max: 12 }))
      .chain(([width, height]) =>
        fc
          .array(fc.constantFrom(0, 0, 7, 7, 7, 7, 2, 70_000), {
            minLength: width * height,
            maxLength: width * height,
          })
          .map((numbers) => ({ width, height, data: Uint32Array.from(numbers) })),
      );
    const empty = { width: 3, height: 1, data: new Uint32Array(3) };
    const wide = { width: 70_000, height: 1, data: new Uint32Array(70_000).fill(2, 40_000).fill(7, 69_000) };
    await fc.assert(
      fc.asyncProperty(maps, async (grains) => {
        const labels = {
          ...grains,
          data: Uint8Array.from(grains.data, (number) => number && 1 + (number % 2)),
        };
        await writeOutlines(path, format, { grains, labels, classes, image: 'a.png' });
        const back = await readMask(path);
        expect([back.classes, back.warnings, back.width, back.data.join(), back.grains.data.join()]).toEqual([
          classes,
          [],
          grains.width,
          labels.data.join(),
          grains.data.join(),
        ]);
      }),
      { ...rounds(30), examples: [[empty], [wide]] },
    );
  });

  test('of version 1', async () => {
    const { classes, data, grains } = await readMask(
      outlinePath(join(INPUTS, '../outlines-v1/core'), format),
    );
    expect([classes, [...data], [...grains.data]]).toEqual([CLASSES, THREE_CLASSES, GRAINS]);
  });
});

describe('properties of the parsers', () => {
  const corner = fc.tuple(fc.integer({ min: -5, max: WIDTH + 5 }), fc.integer({ min: -5, max: HEIGHT + 5 }));
  test('every format fills a polygon as a test of each pixel does', async () => {
    await fc.assert(
      fc.asyncProperty(fc.array(corner, { minLength: 3, maxLength: 9 }), async (whole) => {
        // Off the grid, so that no edge runs through the middle of a pixel.
        const ring = whole.map(([x, y]) => [x + Math.PI / 100, y + Math.E / 100]);
        const expected = inside(ring);
        fc.pre(expected.includes(1));
        for (const [name, contents] of [
          ['a.json', JSON.stringify({ shapes: [{ label: 'a', points: ring }] })],
          ['a.json', coco(polygons([ring]))],
          ['a.json', coco([{ segmentation: packed(runLengths(expected)) }])],
          ['a.json', JSON.stringify([labelStudio([brush(expected)])])],
          ['a.txt', yolo([ring])],
          ['a.geojson', geoJson([feature([ring])])],
        ]) {
          expect((await read(name, contents)).data.join('')).toBe(expected.join(''));
        }
      }),
      rounds(8),
    );
  });

  const edits = fc.array(
    fc.record({
      at: fc.noBias(fc.nat()),
      removed: fc.constantFrom(0, 1, 1, 2, 9, 9999),
      added: fc.oneof(
        fc.uint8Array({ maxLength: 2 }),
        fc
          .constantFrom('9', '-', 'e9', '.', ',', '"', '[]', '{}', 'null', '\n')
          .map((text) => Buffer.from(text)),
      ),
    }),
    { minLength: 1, maxLength: 3 },
  );
  /** Replaces the value at some place, which edits of bytes seldom do without breaking the JSON. */
  const withValue = (text, place, value) => {
    let count = 0;
    JSON.parse(text, (_, own) => (count++, own));
    let next = place % count;
    return JSON.stringify(JSON.parse(text, (_, own) => (next-- === 0 ? value : own)));
  };
  const values = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    fc.constantFrom(undefined, 0, -1, 1.5, 1e300, '', [], [[]], {}),
  );

  test.each(
    Object.entries({
      ...FILES,
      ...Object.fromEntries(
        ['composite', 'spline', 'round'].map((name) => [
          name,
          ['a.roi', readFileSync(join(INPUTS, `../imagej-rois/${name}.roi`))],
        ]),
      ),
      'classes.json': [
        'classes.json',
        JSON.stringify({ version: 1, classes: CLASSES, maskValues: { 0: 'paste', '*': 'void' }, ignore: 9 }),
        'a.png',
      ],
      'data.yaml': ['data.yaml', 'nc: 1\nnames: [stone]\n', 'a.txt'],
    }),
  )(
    'a changed file gives a mask or a clear error: %s',
    async (_, [name, contents, mask = name]: [string, string, string?]) => {
      const folder = await folderWith({ 'a.png': IMAGE, 'a.txt': yolo() });
      const edited = edits.map((some) =>
        some.reduce((bytes, { at, removed, added }) => {
          const start = at % (bytes.length + 1);
          return Buffer.concat([
            bytes.subarray(0, start),
            added,
            bytes.subarray(start + (/roi|zip/.test(name) && removed < 99 ? added.length : removed)),
          ]);
        }, Buffer.from(contents)),
      );
      const replaced = fc
        .tuple(fc.noBias(fc.nat()), values)
        .map(([place, value]) => withValue(contents, place, value) ?? '');
      await fc.assert(
        fc.asyncProperty(name.endsWith('json') ? fc.oneof(edited, replaced) : edited, async (bytes) => {
          writeFileSync(join(folder, name), bytes);
          const result = await readMask(join(folder, mask)).catch((error) => error);
          if (result instanceof Error) expect(result, result.stack).toBeInstanceOf(UserError);
          else
            expect(result.data.every((label) => label < result.classes.length || label === IGNORE)).toBe(
              true,
            );
        }),
        rounds(40),
      );
    },
  );
});
