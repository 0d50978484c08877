import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import sharp from 'sharp';
import { describe, expect, test, vi } from 'vitest';
import { writeGrains, writeMask } from '../../src/data/write.js';
import { UserError } from '../../src/errors.js';
import { measureFiles } from '../../src/lab/measure-files.js';
import { writePerScan } from '../../src/lab/per-scan.js';
import { measureMask } from '../../src/measure/measure.js';
import { coreWithZones, Drawing } from '../measure/drawing.js';
import { rsnet, scratchFolder } from '../support/cli.js';

const folder = scratchFolder();
const at = (...parts: string[]) => join(folder, ...parts);
const read = (...parts: string[]) => readFileSync(at(...parts), 'utf8');

function picture({ width, height, data }: Drawing) {
  return sharp(
    data.map((value) => 255 * value),
    { raw: { width, height, channels: 1 } },
  );
}

test('one mask gives a page, two tables and JSON', async () => {
  await picture(coreWithZones(2, 5, 8).turned()).toFile(at('core.png'));
  const flags = ['--mm-per-px', '2', '--top', 'right', '--sieves', '10,20', '--out', 'one', '--json'];
  const { code, stdout, stderr } = await rsnet(['measure', 'core.png', ...flags], { cwd: folder });
  expect(code, stderr).toBe(0);
  expect(stderr).toContain('measuring core.png 100/100');
  const result = JSON.parse(stdout);
  expect(result).toMatchObject({
    formatVersion: 1,
    grainCount: 75,
    aggregateFraction: 1 / 6,
    d10: 20,
    d50: 20,
    d90: 20,
    stability: { stable: false, zoneDeviations: [-60, 0, 60].map((value) => expect.closeTo(value, 6)) },
  });
  expect(readdirSync(at('one')).sort()).toEqual(['grading.csv', 'grains.csv', 'report.html', 'result.json']);
  expect(JSON.parse(read('one', 'result.json'))).toEqual(result);
  expect(read('one', 'grading.csv').split('\n').slice(1)).toEqual(['10,0,0,0,100', '20,100,100,100,0', '']);
  expect(read('one', 'grains.csv').split('\n')[1]).toBe(
    '1,14,20,289.5,6.5,400,22.567583,20,28.284271,1.4142136,0,0,1',
  );
});

test('in a folder, a bad file is listed and stops no other', async () => {
  mkdirSync(at('cores'));
  writeFileSync(
    at('cores', 'broken.png'),
    (
      await picture(coreWithZones(6, 6, 6))
        .png()
        .toBuffer()
    ).subarray(0, 90),
  );
  await picture(coreWithZones(6, 6, 6)).toFile(at('cores', '=1+1.png'));
  await picture(coreWithZones(6, 6, 6)).toFile(at('cores', 'twin.png'));
  await picture(coreWithZones(2, 5, 8))
    .tiff({ compression: 'lzw' })
    .toFile(at('cores', 'twin.tif'));
  const flags = ['--height-mm', '300', '--csv', 'german', '--out', 'many'];
  const { code, stdout, stderr } = await rsnet(['measure', 'cores', ...flags], { cwd: folder });
  expect(code).toBe(1);
  expect(stderr).toMatch(/error: .*broken\.png/);
  expect(stdout).toMatch(/twin\.tif +segregated/);
  const rows = read('many', 'summary.csv').split('\r\n');
  expect(rows.map((row) => row.split(';', 2).join())).toEqual([
    '\ufefffile,verdict',
    "'=1+1.png,stable",
    'twin.png,stable',
    'twin.tif,segregated',
    'broken.png,failed',
    '',
  ]);
  expect(rows[3]).toContain(';16,666667;');
  const { cores } = JSON.parse(read('many', 'summary.json'));
  expect(new Set(cores.map((core) => read(core.report))).size).toBe(3);
});

test.each([
  [['--dpi', '300', '--mm-per-px', '1'], /--mm-per-px.* cannot be used with .*--dpi/],
  [['--dpi', '1,200'], /--dpi.*thousands or decimals/],
  [['--dpi', '300', '--crop', '0,0,999,9'], /core\.png.*Give --crop as/],
  [['--sieves', '8,16,31,5'], /--sieves.*decimal points/],
])('%j gets one message', async (flags, message) => {
  const { code, stdout, stderr } = await rsnet(['measure', 'core.png', '--out', 'none', ...flags], {
    cwd: folder,
  });
  expect([code, stdout]).toEqual([1, '']);
  expect(stderr).toMatch(message);
});

async function measureOne(file: string, options = {}) {
  return (await measureFiles([at(file)], { out: at('out'), ...options })).cores[0];
}

describe("a file's own resolution", () => {
  const saveAt = (density: number) =>
    picture(coreWithZones(1, 1, 1))
      .withDensity(density)
      .toFile(at('dpi.png'));

  test('is used where plausible, with a warning, and yields to a flag', async () => {
    await saveAt(254);
    const { scale, warnings } = await measureOne('dpi.png');
    expect(scale.mmPerPx).toBeCloseTo(0.1, 9);
    expect(warnings.join()).toContain("the file's own 254 dpi");
    expect((await measureOne('dpi.png', { mmPerPx: 3 })).scale).toEqual({ mmPerPx: 3, source: 'as given' });
  });

  test.each([96, 120])('is refused at %d dpi', async (density) => {
    await saveAt(density);
    await expect(measureOne('dpi.png')).rejects.toThrow(
      new RegExp(`dpi.png: .* ${density} dpi is not plausible.*\`mmPerPx\``),
    );
  });
});

test("a specimen mask and the scan's transparency narrow the specimen together", async () => {
  await picture(new Drawing(100, 100).box(30, 30, 10, 20)).toFile(at('lid.png'));
  mkdirSync(at('regions'));
  await picture(new Drawing(100, 100).box(20, 0, 40, 100)).toFile(at('regions', 'lid_specimen.png'));
  const rgba = new Uint8Array(4 * 100 * 100).fill(255, 4 * 100 * 10, 4 * 100 * 60);
  await sharp(rgba, { raw: { width: 100, height: 100, channels: 4 } }).toFile(at('scan.png'));
  const options = { mmPerPx: 1, specimen: at('regions'), image: at('scan.png') };
  expect(await measureOne('lid.png', options)).toMatchObject({
    aggregateFraction: 0.1,
    specimen: { bounds: { left: 20, top: 10, width: 40, height: 50 } },
    inputs: [{ role: 'mask' }, { role: 'specimen' }, { role: 'scan' }],
  });

  await picture(new Drawing(100, 90).box(0, 0, 9, 9)).toFile(at('short.png'));
  await expect(measureOne('lid.png', { ...options, specimen: at('short.png') })).rejects.toThrow(
    /short\.png has 100 x 90/,
  );
  await expect(measureOne('lid.png', { ...options, specimen: at('absent.png') })).rejects.toThrow(UserError);
});

test('of several classes the user names one, and the shares of all are shown', async () => {
  const mask = new Drawing(100, 100).box(10, 10, 30, 30).box(60, 60, 10, 20, 2);
  await writeMask(at('three.png'), mask, ['paste', 'aggregate', 'void']);
  await expect(measureOne('three.png', { mmPerPx: 1 })).rejects.toThrow(/`class`: paste, aggregate, void/);
  const result = await measureOne('three.png', { mmPerPx: 1, class: 'void' });
  expect(result).toMatchObject({
    d50: 10,
    classes: [{ fraction: 0.89 }, { fraction: 0.09 }, { fraction: 0.02, measured: true }],
  });
  expect(read('out', 'report.html')).toContain('void (measured)');
});

test("the JSON holds every field of the first release's, with the same values", async () => {
  const fixture = fileURLToPath(new URL('../fixtures/lab-v1/', import.meta.url));
  const moved = ['report', 'file', 'rsnetVersion'];
  const stored = JSON.parse(readFileSync(join(fixture, 'summary.json'), 'utf8'), (key, value) => {
    // That release let the interval of a size shrink below a pixel.
    if (key === 'intervals')
      return { d10: expect.any(Array), d50: expect.any(Array), d90: expect.any(Array) };
    return moved.includes(key)
      ? expect.any(String)
      : typeof value === 'number'
        ? expect.closeTo(value, 9)
        : value;
  });
  const settings = { mmPerPx: 0.6, sieves: [2, 4, 8], sizeClasses: [8], stereology: true };
  await measureFiles([join(fixture, 'cores')], { out: at('v1'), ...settings });
  expect(JSON.parse(read('v1', 'summary.json'))).toMatchObject(stored);
});

test('numbered grains stay as they are, also under a scale for each file', async () => {
  mkdirSync(at('numbered'));
  const wall = new Drawing(100, 60);
  for (let k = 0; k < 40; k++) wall.box(2 + 12 * (k % 8), 5 + 10 * Math.floor(k / 8), 12, 10, k + 1);
  for (const name of ['a', 'b', 'c'])
    await writeGrains(at('numbered', `${name}.png`), { ...wall, data: Int32Array.from(wall.data) });
  await writePerScan(at('each.json'), {
    'a.png': { dpi: 254 },
    'numbered/B.png': { top: 'left' },
    'd.png': {},
  });
  const flags = [
    '--mm-per-px',
    '2',
    '--per-scan',
    'each.json',
    '--sieves',
    '0,5;2;5,6',
    '--out',
    'each',
    '--json',
  ];
  const { stdout, stderr } = await rsnet(['measure', 'numbered', ...flags], { cwd: folder });
  const kept = {
    grainCount: 40,
    parting: { method: 'numbers' },
    unfamiliar: null,
    settings: { sieves: [0.5, 2, 5.6] },
  };
  expect(JSON.parse(stdout).cores).toMatchObject([
    { ...kept, d50: expect.closeTo(1), specimen: { top: 'top' } },
    { ...kept, d50: 20, specimen: { top: 'left' } },
    { ...kept, d50: 20, specimen: { top: 'top' } },
  ]);
  expect(stderr).not.toContain('touch');
  expect(stderr.match(/\S+ --per-scan has nothing.*d\.png/g)).toEqual([expect.stringMatching(/^c\.png/)]);
});

test.each([
  ['{"scans":{"core.png":{"mmPerPixel":1}}}', /bad\.json.*core\.png.*mmPerPixel/],
  ['{"formatVersion":2,"scans":{}}', /bad\.json.*reads version 1/],
  ['{"scans":{"core.png":{"outline":[[-9,-9],[-5,-9],[-5,-5]]}}}', /core\.png: No pixel is left/],
])('settings for each file are checked: %s', async (text, message) => {
  writeFileSync(at('bad.json'), text);
  await expect(measureOne('core.png', { mmPerPx: 1, perScan: at('bad.json') })).rejects.toThrow(message);
});

test('an option that is not known is named', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  await measureOne('core.png', { mmPerPx: 1, minsize: 3 });
  measureMask(new Drawing(9, 9), { mmPerPx: 1, sieve: 'astm' } as never);
  expect(warn.mock.calls.join()).toMatch(/measureFiles.*"minsize".*measureMask.*"sieve"/);
  warn.mockRestore();
});

test('a file of outlines for several images gives a report on each, with its grains as outlined', async () => {
  const box = (image_id: number, left: number) => ({
    image_id,
    category_id: 1,
    segmentation: [[left, 10, left + 20, 10, left + 20, 40, left, 40]],
  });
  const coco = {
    images: [1, 2].map((id) => ({ id, file_name: `core-${id}.jpg`, width: 100, height: 50 })),
    categories: [{ id: 1, name: 'stone' }],
    annotations: [box(1, 10), box(1, 30), box(2, 10)].map((shape, k) => ({ id: k + 1, ...shape })),
  };
  writeFileSync(at('coco.json'), JSON.stringify(coco));
  const options = { out: at('coco'), mmPerPx: 1, perScan: { 'core-2.jpg': { mmPerPx: 2 } } };
  expect((await measureFiles([at('coco.json')], options)).cores).toMatchObject([
    { name: 'core-1.jpg', grainCount: 2, d50: 20 },
    { name: 'core-2.jpg', grainCount: 1, d50: 40 },
  ]);
});
