// What training makes of lids, pixel sizes and colours.
import { join } from 'node:path';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { openDataset } from '../../src/data/dataset.js';
import { scaleImage, scaleLabels } from '../../src/data/prepare.js';
import { ImageStore } from '../../src/data/sampling/store.js';
import { OUTSIDE } from '../../src/data/sampling/stored-image.js';
import { drawSection } from '../../src/data/synth/section.js';
import { writeImage, writeMask } from '../../src/data/write.js';
import { planTraining } from '../../src/train/plan.js';
import { chooseNormalise, chooseScale, sampleColours } from '../../src/train/preparation.js';
import { train } from '../../src/train/train.js';
import { onLid } from '../data/lids.js';
import { scratchFolder } from '../support/cli.js';
import { engine } from '../support/engine.js';
import { newRun } from './support.js';
import { TINY } from './tiny.js';

const core = drawSection({ width: 200, height: 200 });

/** A data set of `core`, enlarged by each factor, whose files state these resolutions. */
async function scanned(...scans: [factor: number, dpi?: number][]) {
  const folder = scratchFolder();
  for (const [index, [factor, dpi]] of scans.entries()) {
    const { data, width, height } = await scaleImage(core.image, factor);
    const path = join(folder, 'images', `${index}.png`);
    await writeImage(path, { data, width, height });
    await writeMask(join(folder, 'masks', `${index}.png`), scaleLabels(core.labels, factor));
    if (dpi)
      await sharp(data, { raw: { width, height, channels: 3 } })
        .withMetadata({ density: dpi })
        .toFile(path);
  }
  return folder;
}

async function plan(options) {
  const said: string[] = [];
  const planned = await planTraining({
    out: newRun(),
    onNotice: (message) => said.push(message),
    ...options,
  });
  return { ...planned, said: said.join('\n') };
}

test('mixed resolutions are brought to one, which the model remembers', async () => {
  const data = await scanned([1, 200], [2, 400], [2, 400]);
  const { training, pixelSizes, said } = await plan({ data, scale: 0.25 });
  expect(said).toContain('pixels of 0.0635 to 0.127 mm, and all are brought to 0.0635 mm');
  const store = await ImageStore.load(training, { scale: 0.25, ...pixelSizes });
  expect(store.labelled.map(({ width }) => width)).toEqual([100, 100, 100]);

  const remembered = async (options) =>
    (await train(engine, { ...TINY, data, out: newRun(), scale: 0.25, steps: 1, ...options })).model.mmPerPx;
  expect(await remembered({})).toBeCloseTo(0.254, 4);
  expect(await remembered({ dpi: 254 })).toBeCloseTo(0.4, 9);
  await expect(remembered({ dpi: 254, mmPerPx: 1 })).rejects.toThrow('Give one of them');
});

test('pixel sizes that are missing or far apart are spoken of', async () => {
  expect((await plan({ data: await scanned([1, 200], [1]) })).said).toMatch(
    /No pixel size is stated in .*1\.png/,
  );
  const apart = await plan({ data: await scanned([1, 200], [1, 2400]) });
  expect([apart.said.includes('too far apart'), apart.pixelSizes.mmPerPx]).toEqual([true, undefined]);
});

test("the labels give the same view at any resolution, and the paper's recipes keep the scale 1", async () => {
  const [thrice, sixfold] = [
    await plan({ data: await scanned([3]) }),
    await plan({ data: await scanned([6]) }),
  ];
  expect(sixfold.said).toContain(`Chose --scale ${sixfold.draft.scale}, as the labelled grains are`);
  expect(thrice.draft.scale / sixfold.draft.scale).toBeCloseTo(2, 0.8);
  expect((await plan({ data: await scanned([3]), recipe: 'base' })).draft.scale).toBe(1);
});

test('without full masks the pixel size chooses the scale, else the size of the images', () => {
  const scaleOf = (side: number, mmPerPx?: number) =>
    chooseScale([{ width: side, height: side }], { mmPerPx }).value;
  expect([scaleOf(4000, 0.04), scaleOf(4000, 1), scaleOf(4480), scaleOf(400), scaleOf(64)]).toEqual([
    0.1, 1, 0.1, 0.5, 1,
  ]);
  // A micrograph would vanish at the pixel size that suits concrete.
  expect(scaleOf(400, 1e-5)).toBe(0.5);
});

test('images are normalised where exposure varies, and not where only their contents do', () => {
  const { image, labels } = core;
  const lit = (shift: number) => ({ ...image, data: image.data.map((value) => value / 2 + shift) });
  const choice = (images, masks?) =>
    chooseNormalise(images.map((each, k) => sampleColours(each, masks?.[k]))).value;
  expect(choice([lit(0), lit(60), lit(120)], [labels.data, labels.data, labels.data])).toBe(true);
  expect(choice([lit(0), lit(60), lit(120)])).toBe(true);
  // A tenth more light would shift these by more than their contrast.
  expect(choice([lit(60), lit(62)])).toBe(true);

  const masks = [0.35, 0.65].map((share) =>
    labels.data.map((_, at) => Number(at < share * labels.data.length)),
  );
  const twoMinerals = masks.map((mask) => ({
    ...image,
    data: image.data.map((_, at) => 60 + 120 * mask[(at / 3) | 0]),
  }));
  expect(choice(twoMinerals, masks)).toBe(false);
});

test('a lid enters neither the labels nor the normalising, unless grains are painted on it', async () => {
  const load = async (level: number, lidLabel: number) => {
    const folder = scratchFolder();
    const { image, source } = await onLid(core.image, { level });
    const data = Uint8Array.from(source, (from) => (from < 0 ? lidLabel : core.labels.data[from]));
    await writeImage(join(folder, 'images/core.png'), image);
    await writeMask(join(folder, 'masks/core.png'), { ...image, data });
    return ImageStore.load(await openDataset(folder), { scale: 1, normalise: true, framed: true });
  };
  const [light, dark, painted] = [await load(245, 0), await load(12, 0), await load(245, 1)];
  for (const { labelled, lids } of [light, dark]) {
    expect([lids.found.length, labelled[0].pixels[3]]).toEqual([1, OUTSIDE]);
    expect(Math.abs(labelled[0].weight / 200 ** 2 - 1)).toBeLessThan(0.03);
  }
  expect(Math.abs(light.colours.means[0] - dark.colours.means[0])).toBeLessThan(2);
  expect([painted.lids.painted.length, painted.labelled[0].pixels[3]]).toEqual([1, 1]);
});
