import { join, relative } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { writeClassesFile } from '../../src/data/classes.js';
import { openDataset, openScans, strokesPath } from '../../src/data/dataset.js';
import { listMasks } from '../../src/data/masks/list-masks.js';
import { readMask } from '../../src/data/masks/read-masks.js';
import { IGNORE } from '../../src/data/types.js';
import { writeMask } from '../../src/data/write.js';
import {
  BINARY,
  fileWith,
  folderWith,
  GRAINS,
  HEIGHT,
  labelMe,
  png,
  THREE_CLASSES,
  WIDTH,
} from './drawing.js';
import {
  coco,
  geoJson,
  labelStudio,
  percents,
  polygons,
  roi,
  roiZip,
  SQUARES,
  yolo,
} from './outline-files.js';

const CLASSES = ['paste', 'aggregate', 'void'];
const LEVELS = Array.from({ length: 256 }, (_, level) => level);
const grey = (values) => png(values, LEVELS);
const [IMAGE, MASK, NUMBERED] = [
  png(BINARY, [
    [9, 20, 30],
    [200, 150, 99],
  ]),
  png(BINARY, [0, 255]),
  grey(GRAINS),
];
const cocoOf = (image) => coco(polygons(), { images: [image] });
const layer = (task, annotation, grain) => [
  `task-${task}-annotation-${annotation}-by-1-tag-stone-${grain}.png`,
  grey(GRAINS.map((own) => (own === grain ? 255 : 0))),
];
const layers = (task, folder) =>
  Object.fromEntries(
    [layer(task, 3, 6), ...[1, 2, 3, 4, 5, 6].map((grain) => layer(task, 4, grain))].map(([name, file]) => [
      join(folder, name as string),
      file,
    ]),
  );

async function open(files, { within = '', ...options }: Record<string, unknown> = {}) {
  const dataset = await openDataset(join(await folderWith(files), within as string), options);
  const [item] = dataset.labelled;
  const grains = await dataset.readGrains(item);
  return {
    ...dataset,
    labels: [...(await dataset.readLabels(item)).data],
    grains: grains && [...grains.data],
    said: dataset.warnings.join('\n'),
  };
}

describe('the layouts of other tools', () => {
  test.each(
    Object.entries({
      "CVAT's COCO": { 'images/default/a.png': IMAGE, 'annotations/instances_default.json': cocoOf('a.png') },
      "COCO's own": { 'train2017/a.png': IMAGE, 'annotations/instances_train2017.json': cocoOf('a.png') },
      "Roboflow's COCO": {
        'train/a.png': IMAGE,
        'train/_annotations.coco.json': cocoOf('a.png'),
        'README.txt': 'x',
      },
      "Roboflow's YOLO": {
        'train/images/a.png': IMAGE,
        'train/labels/a.txt': yolo(),
        'data.yaml': "names: ['stone']",
      },
      Ultralytics: {
        'images/train/a.png': IMAGE,
        'labels/train/a.txt': yolo(),
        'labels/train.cache': 'x',
        'train.txt': 'a.png',
      },
      'YOLO beside the images': { 'a.png': IMAGE, 'a.txt': yolo(), 'classes.txt': 'stone' },
      "Label Studio's COCO": {
        'images/my core.png': IMAGE,
        'result.json': cocoOf('..\\upload\\1\\5f3c9ab1-my_core.png'),
      },
      "Label Studio's YOLO": { 'images/a.png': IMAGE, 'labels/5f3c9ab1-a.txt': yolo(), 'notes.json': '{}' },
      "Label Studio's JSON": {
        'images/a.png': IMAGE,
        'project-1.json': JSON.stringify([labelStudio(SQUARES.map(percents))]),
      },
      Cellpose: { 'a.png': IMAGE, 'a_cp_masks.png': NUMBERED },
      "Cellpose's ROIs": { 'a.png': IMAGE, 'a_rois.zip': roiZip() },
      QuPath: { 'images/a.ome.tif': IMAGE, 'annotations/a.geojson': geoJson() },
      'a RoiSet.zip': { 'images/a.png': IMAGE, 'RoiSet.zip': roiZip() },
      'a folder of ROIs': {
        'images/a.png': IMAGE,
        ...Object.fromEntries(SQUARES.map((ring, k) => [`rois/a/${k + 1}.roi`, roi(ring)])),
      },
      'instances/ beside masks/': { 'images/a.png': IMAGE, 'masks/a.png': MASK, 'instances/a.png': NUMBERED },
      'instances/ alone': { 'images/a.png': IMAGE, 'instances/a.png': NUMBERED },
    }),
  )('%s', async (_, files) => {
    expect(await open(files)).toMatchObject({ labels: BINARY, grains: GRAINS, unlabelled: [], warnings: [] });
  });

  test('subsets with the same file names, together and alone', async () => {
    const files = {
      'images/train/a.png': IMAGE,
      'images/val/a.png': IMAGE,
      'annotations/instances_train.json': cocoOf('a.png'),
      'annotations/instances_val.json': coco(polygons(SQUARES.slice(0, 1))),
    };
    const aggregate = ({ labelled }) => labelled.map(({ classPixels }) => classPixels[1]);
    const whole = await open(files);
    expect([aggregate(whole), whole.said]).toEqual([
      [864, 144],
      expect.stringContaining('train, val are read as one'),
    ]);
    expect(aggregate(await open(files, { within: 'images/val' }))).toEqual([144]);
    const yoloFiles = { 'images/val/a.png': IMAGE, 'labels/val/a.txt': yolo(), 'labels/train/a.txt': '' };
    expect(aggregate(await open(yoloFiles, { within: 'images/val' }))).toEqual([864]);
  });

  test("Label Studio's layers go by its JSON, or to the only image", async () => {
    const images = { 'images/a.png': IMAGE, 'images/b.png': IMAGE };
    const tasks = JSON.stringify([labelStudio(undefined, '/data/upload/1/5f3c9ab1-b.png', 8)]);
    const named = await open({ ...images, ...layers(8, 'masks'), 'export.json': tasks });
    expect(named).toMatchObject({ labelled: [{ name: 'b' }], grains: GRAINS });
    expect(named.said).not.toContain('export.json');
    expect((await open({ 'a.png': IMAGE, ...layers(8, '') })).grains).toEqual(GRAINS);
    await expect(open({ ...images, ...layers(8, 'masks') })).rejects.toThrow(
      'names a task of Label Studio, but no image',
    );
  });

  test('what is left over is named', async () => {
    const { said, unlabelled } = await open({
      ...Object.fromEntries(['a', 'a_flows', 'b', 'c', 'd'].map((name) => [`images/${name}.png`, IMAGE])),
      'images/a_cp_masks.png': NUMBERED,
      'images/a_seg.npy': 'x',
      'images/d.txt': '$CM_MAG 500',
      'labels/set.json': coco(polygons(), { images: ['b.png', 'c.png', 'gone.png'] }),
      'labels/cut.json': '{"images": [',
      'annotations.xml': '<annotations/>',
    });
    expect(unlabelled.map(({ name }) => name)).toEqual(['d']);
    for (const part of [
      'a_flows.png',
      'a_seg.npy',
      'd.txt',
      'gone.png',
      'cut.json: its JSON is cut off',
      'annotations.xml',
      'c.png hold no outline',
    ]) {
      expect(said).toContain(part);
    }
    await expect(open({ 'images/a.png': IMAGE, 'annotations.xml': 'x' })).rejects.toThrow('annotations.xml');
  });

  test('pictures and outlines mix, though 0 means another thing in each', async () => {
    const { labelled } = await open({
      'images/a.png': IMAGE,
      'images/b.png': IMAGE,
      'masks/a.png': MASK,
      'labels/b.txt': yolo(),
    });
    expect(labelled).toMatchObject([
      { classPixels: [1536, 864], numbered: false },
      { classPixels: [1536, 864], numbered: true },
    ]);
  });

  test('masks to measure: one for each image of a set, with the image that gives their size', async () => {
    const set = coco([...polygons(), ...polygons(SQUARES, { image_id: 1 })], {
      images: ['x/b.png', 'c.png'],
    });
    const folder = await folderWith({
      'images/a.png': IMAGE,
      'labels/a.txt': yolo(),
      'labels/classes.txt': 'stone',
      'labels/set.json': set,
      'labels/z.json': '{',
    });
    const masks = await listMasks([join(folder, 'labels')]);
    expect(masks.map(({ name, imageName }) => `${name} ${imageName}`)).toEqual([
      'a a.png',
      'b b.png',
      'c c.png',
      'z z.json',
    ]);
    for (const mask of masks.slice(0, 3)) expect([...(await mask.read({})).data]).toEqual(BINARY);
    await expect(masks[3].read({})).rejects.toThrow('z.json');
    await expect(readMask(masks[1].path)).rejects.toThrow('labels 2 images');
    expect((await readMask(masks[1].path, { image: 'c.png' })).grains.data[4 * WIDTH + 4]).toBe(7);
  });
});

describe('numbered masks', () => {
  const grainsOf = async (values, name = 'a.png') => {
    const { grains } = await readMask(await fileWith(name, grey(values)));
    return grains && [...grains.data];
  };
  test('keep their numbers', async () => {
    const touching = GRAINS.map((grain, at) => (grain === 1 && at % WIDTH > 9 ? 30 : grain));
    expect(await grainsOf(touching)).toEqual(touching);
  });
  test('two numbers are grains only where the name says so', async () => {
    const two = GRAINS.map((grain) => (grain < 3 ? grain : 0));
    await expect(grainsOf(two)).rejects.toThrow('--classes');
    expect(await grainsOf(two, 'a_cp_masks.png')).toEqual(two);
  });
  test('a number that serves distant grains is not one grain', async () => {
    expect(
      new Set(
        await grainsOf(
          GRAINS.map((grain) => [0, 1, 2, 1, 1, 3, 1][grain]),
          'instances/a.png',
        ),
      ).size,
    ).toBe(7);
    expect(
      await grainsOf(
        BINARY.map((label) => 255 * label),
        'instances/a.png',
      ),
    ).toBeUndefined();
  });
  test('faulty instances cost only the numbers', async () => {
    const dataset = await open({ 'images/a.png': IMAGE, 'masks/a.png': MASK, 'instances/a.png': MASK });
    expect(dataset).toMatchObject({
      labels: BINARY,
      grains: undefined,
      said: expect.stringContaining('Grain numbers are left out'),
    });
  });
});

describe('stray pixels', () => {
  const GRAIN_PIXEL = 8 * WIDTH + 8;
  test.each([
    [BINARY, [0, 255], { 0: 1, 70: 77, [GRAIN_PIXEL]: 254 }, {}],
    [BINARY, [0, 255], { 0: 1, 70: 2, 130: 3, 190: 4, 200: 5, 210: 6 }, {}],
    [BINARY, [0, 1], { [GRAIN_PIXEL]: 2 }, {}],
    [BINARY, [0, 255], { 0: 9 }, { maskValues: { 0: 'paste', 255: 'aggregate' } }],
    [THREE_CLASSES, [0, 1, 2], { [GRAIN_PIXEL]: 7 }, { classes: CLASSES }],
  ])('take the nearest class %#', async (labels, paints, strays, options) => {
    const dataset = await open(
      { 'a.png': IMAGE, 'a_mask.png': grey(labels.map((label, at) => strays[at] ?? paints[label])) },
      options,
    );
    expect(dataset).toMatchObject({
      labels,
      grains: undefined,
      warnings: [expect.stringMatching(/stray pixels? in .*a_mask\.png/)],
    });
    expect(dataset.labelled[0].classPixels[0]).toBe(1536);
  });
  test('a rare class and a small grain are none', async () => {
    expect(
      (await open({ 'a.png': IMAGE, 'a_mask.png': grey(BINARY.with(0, 2)) }, { classes: CLASSES })).labels[0],
    ).toBe(2);
    expect((await open({ 'a.png': IMAGE, 'a_mask.png': grey(GRAINS.with(0, 7)) })).grains[0]).toBe(7);
  });
});

test("ilastik's labels lead to --ignore 0", async () => {
  const files = { 'a.png': IMAGE, 'a_Labels.png': grey(THREE_CLASSES) };
  await expect(open(files)).rejects.toThrow(
    /ilastik's labels, pass --ignore 0\..*"0=ignore,1=paste,2=aggregate"/,
  );
  expect((await open(files, { ignore: '0' })).labels).toEqual(
    THREE_CLASSES.map((label) => [IGNORE, 0, 1][label]),
  );
  expect((await open({ 'a.png': IMAGE, 'a_Simple Segmentation.png': png(BINARY, [1, 2]) })).labels).toEqual(
    BINARY,
  );
});

describe('classes.json', () => {
  const withFile = (contents) => open({ 'a.png': IMAGE, 'a_mask.png': MASK, 'classes.json': contents });
  test.each([
    '{"classes": ["Leim", "Körnung"], "ignore": null, "maskValues": null}',
    '["Leim", "Körnung"]',
    '```json\n// ours\n{"Version": "1", "classes": "Leim, Körnung", "mask-values": {"0": "leim", "255": "Körnung"}, "comment": "x",}\n```',
    Buffer.from('{"classes": ["Leim", "Körnung"]}', 'latin1'),
  ])('form %#', async (contents) => {
    const warnings =
      typeof contents === 'string' ? [] : [expect.stringContaining('Windows-1252, as in "Körnung"')];
    expect(await withFile(contents)).toMatchObject({
      classes: ['Leim', 'Körnung'],
      labels: BINARY,
      warnings,
    });
  });
  test.each([
    ['', 'it is empty'],
    ['{\n"classes": ["a" "b"]}', 'line 2, column 17'],
    ['{"clases": []}', 'unknown key "clases"'],
    ['{"version": 2, "colours": []}', 'version 2'],
    ['{"classes": ["a", null]}', 'classes.1 is null'],
    ['{"classes": ["a", "A"]}', '"A" twice'],
    ['{"ignore": [1, 2]}', 'ignore is a list (expected one mask value)'],
    ['{"classes": ["a", "b"], "maskValues": {"0": "c"}}', '"c" in maskValues'],
    [Buffer.from('{"classes": ["a", "\x8d\x9c\x8d\xde"]}', 'latin1'), 'Save it as UTF-8'],
  ])('%s', async (contents, cause) => {
    const { message } = await withFile(contents).catch((error) => error);
    expect(message).toContain('classes.json');
    expect(message).toContain(cause);
  });
});

describe('a folder that is being labelled', () => {
  const strokes = {
    width: WIDTH,
    height: HEIGHT,
    data: new Uint8Array(BINARY.length)
      .fill(IGNORE)
      .fill(0, 0, 10 * WIDTH)
      .fill(2, 0, 3),
  };

  test('strokes lie over masks, also after the classes are renamed', async () => {
    const folder = await folderWith({
      'images/a.png': IMAGE,
      'images/b.png': IMAGE,
      'images/a_mask.png': MASK,
      'images/b.json': labelMe(Array(6).fill('stone')),
      'unlabelled/c.png': IMAGE,
    });
    const classes = ['mortar', 'gravel', 'air'];
    await writeClassesFile(folder, classes, { keep: await openScans(folder) });
    for (const image of ['images/a.png', 'images/b.png', 'unlabelled/c.png'])
      await writeMask(strokesPath(folder, join(folder, image)), strokes, classes);
    const dataset = await openDataset(folder);
    const over = [...strokes.data].map((label, at) => (label === IGNORE ? BINARY[at] : label));
    expect(dataset).toMatchObject({ classes, warnings: [] });
    expect(
      await Promise.all(dataset.labelled.map(async (item) => [...(await dataset.readLabels(item)).data])),
    ).toEqual([over, over, [...strokes.data]]);
    expect(dataset.labelled.map(({ classPixels }) => classPixels)).toEqual([
      [1749, 648, 3],
      [1749, 648, 3],
      [597, 0, 3],
    ]);
    expect([...(await dataset.readGrains(dataset.labelled[1])).data]).toEqual(
      GRAINS.map((grain, at) => (at < 10 * WIDTH ? 0 : grain)),
    );
    expect((await openScans(folder)).labelled.map(({ classPixels }) => classPixels[2])).toEqual([0, 0]);
  });

  test("rsnet's own masks mix with others, and keep their places under new names", async () => {
    const folder = await folderWith({ 'images/a.png': IMAGE, 'images/b.png': IMAGE, 'masks/a.png': MASK });
    await writeMask(join(folder, 'masks/b.png'), strokes, CLASSES);
    for (const classes of [undefined, ['x', 'aggregate', 'z']]) {
      expect((await openDataset(folder, { classes })).labelled.map(({ classPixels }) => classPixels)).toEqual(
        [
          [1536, 864, 0],
          [597, 0, 3],
        ],
      );
    }
  });

  test('other files above the folder are not its labels', async () => {
    const folder = await folderWith({ 'data/a.png': IMAGE, 'package.json': '{}' });
    expect(await openScans(join(folder, 'data'))).toMatchObject({ faults: [], unlabelled: [{ name: 'a' }] });
  });

  test('opens without masks, and lists what cannot be read', async () => {
    const folder = await folderWith({ 'a.png': IMAGE, 'b.png': 'x', 'c.png': IMAGE, 'c.json': '{' });
    const { labelled, unlabelled, faults } = await openScans(folder);
    expect([
      labelled,
      unlabelled.map(({ name }) => name),
      faults.map(({ path }) => relative(folder, path)),
    ]).toEqual([[], ['a', 'c'], ['b.png', 'c.json']]);
  });
});

test('misspelt options are warned of', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  await open({ 'a.png': IMAGE, 'a_mask.png': MASK }, { ignored: 1 });
  await readMask(await fileWith('a.png', MASK), { clases: [] } as object);
  expect(warn.mock.calls.flat()).toEqual([
    expect.stringMatching(/openDataset.*"ignored"/),
    expect.stringMatching(/readMask.*"clases"/),
  ]);
  warn.mockRestore();
});
