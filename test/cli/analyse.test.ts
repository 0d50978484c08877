import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { scaleImage } from '../../src/data/prepare.js';
import { readImage } from '../../src/data/read-image.js';
import { drawSection } from '../../src/data/synth/section.js';
import { writeImage } from '../../src/data/write.js';
import { measureFiles } from '../../src/lab/measure-files.js';
import { disc, onLid } from '../data/lids.js';
import { rsnet, scratchFolder } from '../support/cli.js';

const MODEL = fileURLToPath(new URL('../fixtures/golden/rsnet-w4.safetensors', import.meta.url));
const folder = scratchFolder();
const at = (...parts: string[]) => join(folder, ...parts);

test('a folder of scans gives masks, and the reports that measure makes of those', async () => {
  mkdirSync(at('scans'));
  await writeImage(at('scans', 'core.png'), drawSection({ width: 64, height: 128 }).image);
  writeFileSync(at('scans', 'broken.jpg'), 'no image');
  const flags = [
    '--mm-per-px',
    '0.4',
    '--top',
    'bottom',
    '--crop',
    '4,8,56,112',
    '--outlines',
    'geojson,roi',
    '--out',
    at('out'),
    '--json',
  ];
  const { code, stdout, stderr } = await rsnet(['analyse', MODEL, at('scans'), ...flags]);
  expect(code, stderr).toBe(1);
  expect(stderr).toContain('predicting core.png');
  const { cores, failed } = JSON.parse(stdout);
  expect(failed).toMatchObject([{ file: 'broken.jpg' }]);
  expect(cores[0].inputs).toMatchObject([
    { role: 'scan' },
    { role: 'model', file: MODEL, detail: expect.stringContaining('width 4') },
  ]);
  expect(readFileSync(cores[0].report, 'utf8')).toContain('data:image/jpeg');

  const { features } = JSON.parse(readFileSync(at('out', 'core', 'core.geojson'), 'utf8'));
  expect(features).toHaveLength(cores[0].grainCount);
  expect(readdirSync(at('out', 'core'))).toContain('core_rois.zip');

  const mask = at('out', 'core', 'mask.png');
  expect(await readImage(mask)).toMatchObject({ width: 64, height: 128 });
  const crop = { left: 4, top: 8, width: 56, height: 112 };
  const [again] = (await measureFiles([mask], { out: at('again'), mmPerPx: 0.4, top: 'bottom', crop })).cores;
  expect(again.grainCount).toBeGreaterThan(0);
  expect(cores[0]).toMatchObject({
    aggregateFraction: again.aggregateFraction,
    grading: again.grading,
    stability: again.stability,
  });
});

test('a scan is never replaced by its mask', async () => {
  copyFileSync(at('scans', 'core.png'), at('mask.png'));
  const { code, stderr } = await rsnet(['analyse', MODEL, 'mask.png', '--dpi', '300', '--out', '.'], {
    cwd: folder,
  });
  expect(code).toBe(1);
  expect(stderr).toMatch(/would replace mask\.png.*--out/);
  expect(readFileSync(at('mask.png'))).toEqual(readFileSync(at('scans', 'core.png')));
});

test('the starter gives one core the same share on any lid, in any shape and at any resolution', async () => {
  const { image: fine, labels } = drawSection({ seed: 3, width: 768, height: 768, mmPerPx: 0.1, maxSize: 8 });
  const image = await scaleImage(fine, 0.25);
  const scenes = { crop: {}, dark: { level: 15 }, disc: { shape: disc }, tilted: { degrees: 10 } };
  await writeImage(at('same', 'bare.png'), image);
  await writeImage(at('same', 'fine.png'), fine);
  for (const [name, scene] of Object.entries(scenes)) {
    await writeImage(at('same', `${name}.png`), (await onLid(image, scene)).image);
  }
  const crop = { left: 40, top: 30, width: 192, height: 192 };
  writeFileSync(
    at('same.json'),
    JSON.stringify({ scans: { 'fine.png': { mmPerPx: 0.1 }, 'crop.png': { crop } } }),
  );
  const flags = ['--mm-per-px', '0.4', '--per-scan', 'same.json', '--out', 'alike', '--json'];
  const { stdout, stderr } = await rsnet(['analyse', 'starter', 'same', ...flags], { cwd: folder });
  expect(stderr).toContain('dark.png: the specimen was found on a dark lid');
  const { cores } = JSON.parse(stdout);
  expect(cores).toHaveLength(6);
  const truth = labels.data.filter(Boolean).length / labels.data.length;
  expect(Math.abs(cores[0].aggregateFraction - truth)).toBeLessThan(0.05);
  for (const core of cores) {
    expect(core).toMatchObject({ firstGuess: true, parting: { method: 'borders' } });
    expect(Math.abs(core.aggregateFraction - cores[0].aggregateFraction), core.name).toBeLessThan(0.02);
  }
});
