import {
  copyFileSync,
  cpSync,
  existsSync,
  linkSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { PNG } from 'pngjs';
import { expect, test } from 'vitest';
import { readMask } from '../../src/data/masks/read-masks.js';
import { MaterialSummary } from '../../src/data/familiarity.js';
import { drawSection } from '../../src/data/synth/section.js';
import { writeImage, writeMask } from '../../src/data/write.js';
import { exportOnnx } from '../../src/model/onnx/export.js';
import { unet } from '../../src/model/unet.js';
import { saveModel } from '../../src/predict/model-files.js';
import { disc, onLid } from '../data/lids.js';
import { GOLDEN_MODEL, goldenModel, randomModel, testImage } from '../model/models.js';
import { rsnet, scratchFolder } from '../support/cli.js';

async function folderWith(...images: string[]) {
  const cwd = scratchFolder();
  for (const image of images) await writeImage(join(cwd, image), testImage(125, 61));
  return { at: (path: string) => join(cwd, path), run: (...args: string[]) => rsnet(args, { cwd }) };
}

test('a folder gets a mask for each image, in spite of a bad file and a shared stem', async () => {
  const { at, run } = await folderWith('in/b.png', 'in/b.tif', 'in/c.jpg');
  writeFileSync(at('in/a.png'), 'no picture');
  const flags = ['--out', 'out', '--probabilities', '--overlays', '--json'];
  const { code, stdout, stderr } = await run('predict', GOLDEN_MODEL, 'in', ...flags);
  expect(code).toBe(1);
  expect(stderr).toMatch(/error: .*a\.png[^]*1 of 4 images/);
  const masks = ['b_png.png', 'b_tif.png', 'c.png'];
  expect(readdirSync(at('out')).sort()).toEqual([...masks, 'overlays', 'probabilities']);
  expect(readdirSync(at('out/overlays')).sort()).toEqual(masks);

  const [mask, map] = ['out/c.png', 'out/probabilities/c.png'].map((path) =>
    PNG.sync.read(readFileSync(at(path))),
  );
  expect([mask.width, mask.height]).toEqual([125, 61]);
  const greys = mask.data.filter((_, at) => at % 4 === 0);
  expect(new Set(greys)).toEqual(new Set([0, 255]));
  expect(mask.data.every((value, at) => value === (map.data[at] > 127 ? 255 : 0))).toBe(true);
  const { predicted, failed } = JSON.parse(stdout);
  expect(predicted[2].classShares[1]).toBe(greys.filter(Boolean).length / greys.length);
  expect(failed).toMatchObject([{ image: join('in', 'a.png') }]);
});

test('evaluate scores the masks that predict writes, with three classes and a scale', async () => {
  const { at, run } = await folderWith('data/images/a.png');
  const classes = ['paste', 'aggregate', 'void'];
  await saveModel(at('run/model.safetensors'), randomModel({ net: unet(4), classes, scale: 0.5 }));
  expect((await run('predict', 'run', 'data/images', '--out', 'out', '--probabilities')).code).toBe(0);
  expect(readdirSync(at('out/probabilities')).sort()).toEqual(['a.0.png', 'a.1.png', 'a.2.png']);

  const mask = await readMask(at('out/a.png'));
  expect(mask).toMatchObject({ width: 125, height: 61, classes });
  // One row is ignored and twelve are made wrong, of 61.
  const data = mask.data.map((label, at) => (at < 125 ? 255 : at < 13 * 125 ? (label + 1) % 3 : label));
  await writeMask(at('data/masks/a.png'), { ...mask, data }, classes);
  const { stdout } = await run('evaluate', 'run', 'data', '--json');
  expect(JSON.parse(stdout)).toMatchObject({
    overallAccuracy: 80,
    classes: classes.map((name) => ({ name })),
  });
});

test('the starter gives a first guess with grains and outlines, which evaluate scores', async () => {
  const { at, run } = await folderWith();
  const core = drawSection({ width: 128, height: 128, minSize: 6, maxSize: 12 }).image;
  await writeImage(at('data/images/a.png'), (await onLid(core, { shape: disc })).image);
  const flags = ['--mm-per-px', '0.4', '--json'];
  const made = await run(
    'predict',
    'starter',
    'data/images',
    '--out',
    'out',
    '--grains',
    '--outlines',
    'geojson',
    ...flags,
  );
  expect(made.stderr).toMatch(/on a light lid[^]*first guess/);
  const { firstGuess, predicted } = JSON.parse(made.stdout);
  expect([firstGuess, predicted[0]]).toMatchObject([true, { unfamiliar: null, specimen: { lid: 'light' } }]);
  expect(existsSync(at(predicted[0].specimenMask))).toBe(true);

  const grains = PNG.sync.read(readFileSync(at('out/grains/a.png')), { skipRescale: true });
  const numbers = new Set(grains.data.filter((_, at) => at % 4 === 0));
  expect([grains.depth, numbers.size > 4]).toEqual([16, true]);
  expect(JSON.parse(readFileSync(at('out/outlines/a.geojson'), 'utf8')).features).toHaveLength(
    numbers.size - 1,
  );

  cpSync(at('out/a.png'), at('data/masks/a.png'));
  cpSync(at('out/grains/a.png'), at('data/instances/a.png'));
  const scored = await run('evaluate', 'starter', 'data', ...flags);
  expect(JSON.parse(scored.stdout)).toMatchObject({
    firstGuess: true,
    meanF1: 100,
    grainF1: 100,
    d50Error: 0,
  });
});

test("predict matches a file's own resolution, and warns of an unknown one and of other material", async () => {
  const { at, run } = await folderWith('in/a.png');
  await sharp(at('in/a.png')).withDensity(254).toFile(at('in/b.tif'));
  const familiar = new MaterialSummary().add(drawSection({ width: 64, height: 64 }).image).encode();
  await saveModel(at('model'), { ...goldenModel(), mmPerPx: 0.2, familiar });
  const { stdout, stderr } = await run('predict', 'model', 'in', '--out', 'out', '--json');
  expect(JSON.parse(stdout).predicted).toMatchObject([
    { scale: 1, unfamiliar: true },
    { scale: expect.closeTo(0.5), unfamiliar: true },
  ]);
  expect(stderr).toMatch(
    /a\.png: The pixel size is unknown[^]*a\.png, in.b\.tif: The material is unfamiliar/,
  );
});

test('neither an input nor a painted mask is overwritten', async () => {
  const { at, run } = await folderWith('images/a.png', 'masks/a.png');
  mkdirSync(at('linked'));
  linkSync(at('images/a.png'), at('linked/a.png'));
  const before = readFileSync(at('images/a.png'));
  for (const out of ['images', 'linked', 'masks']) {
    const { code, stderr } = await run('predict', GOLDEN_MODEL, 'images', '--out', out);
    expect([code, stderr]).toEqual([1, expect.stringMatching(/^error: --out \w+ would overwrite .*\n$/)]);
    expect(readFileSync(at(`${out}/a.png`)).equals(before)).toBe(true);
  }
});

test("an image in the model's place is refused before anything is written", async () => {
  const { at, run } = await folderWith('a.png');
  const { code, stderr } = await run('predict', 'a.png', GOLDEN_MODEL, '--out', 'out');
  expect([code, stderr]).toEqual([1, expect.stringMatching(/^error: a.png is no safetensors file.*\n$/)]);
  expect(existsSync(at('out'))).toBe(false);
});

test('export writes ONNX, says what it leaves out, and spares the model', async () => {
  const { at, run } = await folderWith();
  const model = { ...goldenModel(), scale: 0.5 };
  await saveModel(at('model'), model);
  copyFileSync(at('model'), at('copy'));
  expect((await run('export', 'model', '--onnx', 'model.onnx')).stdout).toMatch(/Resize images by 0.5/);
  expect(readFileSync(at('model.onnx')).equals(exportOnnx(model))).toBe(true);
  expect((await run('export', 'model', '--onnx', './model')).stderr).toMatch(/would overwrite the model/);
  expect(readFileSync(at('model')).equals(readFileSync(at('copy')))).toBe(true);
});
