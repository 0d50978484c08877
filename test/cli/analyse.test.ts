import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { readImage } from '../../src/data/read-image.js';
import { drawSection } from '../../src/data/synth/section.js';
import { writeImage } from '../../src/data/write.js';
import { measureFiles } from '../../src/lab/measure-files.js';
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
