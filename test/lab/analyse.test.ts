// What the lab makes of a prediction. The net is stood in for, so that the right figures are known.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { drawSection } from '../../src/data/synth/section.js';
import type { RgbImage } from '../../src/data/types.js';
import { writeImage } from '../../src/data/write.js';
import { analyseFiles, measureFiles, type Predictor } from '../../src/index.js';
import { disc, onLid } from '../data/lids.js';
import { goldenModel } from '../model/models.js';
import { scratchFolder } from '../support/cli.js';

const folder = scratchFolder();
const at = (...parts: string[]) => join(folder, ...parts);

/** A core of 80 x 160 mm, with the blue of its paste odd and that of its grains even. */
const core = drawSection({ seed: 2, width: 160, height: 320, mmPerPx: 0.5, sinking: 0.8 });
core.labels.data.forEach(
  (label, k) => (core.image.data[3 * k + 2] = (core.image.data[3 * k + 2] | 1) - label),
);

/** Takes every even blue for aggregate, a plain lid too. */
function standIn(model = {}, further: (image: RgbImage) => object = () => ({})) {
  const predict = vi.fn(async (image: RgbImage, { onProgress }) => {
    const { width, height } = image;
    const data = new Uint8Array(width * height).map((_, k) => 1 - (image.data[3 * k + 2] % 2));
    onProgress(1, 1);
    return {
      labels: { width, height, data },
      scale: 1,
      scaleSource: '',
      familiarity: null,
      ...further(image),
    };
  });
  return {
    model: { ...goldenModel(), mmPerPx: 0.5, ...model },
    predict,
    destroy() {},
  } as unknown as Predictor;
}

async function analyse(name: string, options = {}, predictor = standIn()) {
  const all = { out: at('out', name), mmPerPx: 0.5, ...options };
  const [result] = (await analyseFiles(predictor, [at(`${name}.png`)], all)).cores;
  return { ...result, page: readFileSync(result.report, 'utf8') };
}

const SCENES = {
  white: { level: 244, noise: 0 },
  black: { level: 10, noise: 0 },
  tilted: { level: 244, noise: 0, degrees: 9 },
};
let bare;

beforeAll(async () => {
  await writeImage(at('bare.png'), core.image);
  for (const [name, scene] of Object.entries(SCENES)) {
    await writeImage(at(`${name}.png`), (await onLid(core.image, scene)).image);
  }
  bare = await analyse('bare');
});

describe('the specimen', () => {
  test('that fills its scan stays whole', () => {
    expect(bare).toMatchObject({
      specimen: { source: 'whole', area: 80 * 160 },
      unfamiliar: null,
      firstGuess: false,
    });
    expect(bare.stability.verdict).toBe('segregated');
    expect(bare.page).not.toContain('<polygon');
  });

  test.each(Object.keys(SCENES))('gives the same figures on a lid: %s', async (name) => {
    const predictor = standIn();
    const result = await analyse(name, { mmPerPx: undefined, heightMm: 160 }, predictor);
    expect(result.specimen).toMatchObject({ source: 'found', lid: name === 'black' ? 'dark' : 'light' });
    expect(Math.abs(result.aggregateFraction - bare.aggregateFraction)).toBeLessThan(0.02);
    expect(Math.abs(result.d50! / bare.d50 - 1)).toBeLessThan(0.1);
    expect(Math.abs(result.stability.sedimentationLimit! - bare.stability.sedimentationLimit)).toBeLessThan(
      3,
    );
    expect(result.page).toMatch(/<polygon[^]*The specimen was found on a \w+ lid/);
    expect(predictor.predict).toHaveBeenCalledWith(
      expect.anything(),
      expect.objectContaining({ mmPerPx: result.scale.mmPerPx, specimen: expect.any(Uint8Array) }),
    );

    const written = { out: at('again'), heightMm: 160, specimen: at('out', name, 'specimen.png') };
    const [again] = (await measureFiles([at('out', name, 'mask.png')], written)).cores;
    expect(again.stability).toEqual(result.stability);
  });

  test('that is round gets a warning about its verdict', async () => {
    const slice = { width: 160, height: 160, data: core.image.data.subarray(3 * 160 * 160) };
    await writeImage(at('disc.png'), (await onLid(slice, { ...SCENES.white, shape: disc })).image);
    const { specimen, warnings } = await analyse('disc');
    expect(specimen).toMatchObject({ round: true, width: expect.closeTo(80, -0.5) });
    expect(warnings.join()).toContain('is round');
  });

  test('is not looked for where it is given, or where that is switched off', async () => {
    const crop = { left: 40, top: 30, width: 160, height: 320 };
    const outline = [
      [40, 30],
      [200, 30],
      [200, 350],
      [40, 350],
    ];
    for (const options of [{ crop }, { perScan: { 'white.png': { outline } } }]) {
      const { specimen, stability, warnings } = await analyse('white', options);
      expect([specimen.source, stability, warnings]).toEqual(['given', bare.stability, bare.warnings]);
    }
    expect((await analyse('white', { findSpecimen: false })).specimen).toMatchObject({
      source: 'whole',
      width: 125,
    });
    const loose = await analyse('white', { crop: { left: 10, top: 10, width: 220, height: 360 } });
    expect(loose.warnings[0]).toMatch(/3\d% of the crop looks like a light lid/);
  });
});

test('an unfamiliar scan gets no verdict, and a picture of where', async () => {
  const map = { width: 1, height: 2, data: Uint8Array.of(1, 0) };
  const judged = (unfamiliar: boolean) =>
    analyse(
      'bare',
      {},
      standIn({}, () => ({ familiarity: { unfamiliar, share: 0.5, map } })),
    );
  const lost = await judged(true);
  expect(lost).toMatchObject({
    unfamiliar: true,
    stability: {
      verdict: 'cannot tell',
      stable: null,
      zoneDeviations: [],
      reason: expect.stringMatching(/unfamiliar: 50%/),
    },
  });
  expect(lost.page).toContain('The hatched parts are unfamiliar');
  expect(await judged(false)).toMatchObject({
    unfamiliar: false,
    stability: bare.stability,
    warnings: bare.warnings,
  });
});

test("the starter's report is marked as a first guess", async () => {
  const { firstGuess, warnings, page } = await analyse('bare', {}, standIn({ recipe: 'starter' }));
  expect([firstGuess, warnings[0]]).toEqual([true, expect.stringContaining('first guess')]);
  expect(page).toContain('Segregated (first guess)');
});

test('a model that cannot match the pixel size says so', async () => {
  const { warnings } = await analyse('bare', {}, standIn({ mmPerPx: undefined }));
  expect(warnings[0]).toContain('does not know the pixel size');
  const enlarged = await analyse(
    'bare',
    {},
    standIn({}, () => ({ scale: 3 })),
  );
  expect(enlarged.warnings[0]).toContain('much coarser');
});

test('learnt borders and cuts part grains, whose numbers are written', async () => {
  const [width, height] = [120, 40];
  await writeImage(at('wall.png'), {
    width,
    height,
    data: new Uint8Array(3 * width * height).fill(1, 0, 3 * width),
  });
  const depth = new Uint8Array(width * height).map(
    (_, k) => 255 * Math.sin((Math.PI * (k % 40)) / 40) * Math.sin((Math.PI * Math.floor(k / width)) / 40),
  );
  const perScan = {
    'wall.png': {
      top: 'left',
      cuts: [
        [
          [20, -1],
          [20, 41],
        ],
      ],
    },
  };
  const result = await analyse(
    'wall',
    { perScan },
    standIn({}, () => ({ depth })),
  );
  expect(result).toMatchObject({ grainCount: 4, parting: { method: 'borders' } });

  await measureFiles([at('out', 'wall', 'grains.png')], { out: at('again'), mmPerPx: 0.5, top: 'left' });
  expect(readFileSync(at('again', 'grains.csv'), 'utf8')).toBe(
    readFileSync(at('out', 'wall', 'grains.csv'), 'utf8'),
  );
});

test('a signal stops the work, and finished reports stay', async () => {
  const controller = new AbortController();
  const analysing = analyseFiles(standIn(), [at('bare.png'), at('white.png'), at('black.png')], {
    out: at('stopped'),
    mmPerPx: 0.5,
    signal: controller.signal,
    onProgress: ({ index, count, stage }) =>
      index === 1 && count === 3 && stage === 'measuring' && controller.abort(new Error('enough')),
  });
  await expect(analysing).rejects.toThrow('enough');
  const written = ['bare/report.html', 'white/report.html', 'black', 'summary.json'];
  expect(written.map((path) => existsSync(at('stopped', path)))).toEqual([true, false, false, false]);
});
