import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Browser, Page } from 'playwright-core';
import sharp from 'sharp';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { measureWithLayout } from '../../src/measure/measure.js';
import { overlayPicture } from '../../src/report/lab/picture.js';
import { writeReport, writeSummary } from '../../src/lab/write-report.js';
import { coreWithZones, Drawing } from '../measure/drawing.js';
import { launchBrowser } from '../support/browser.js';
import { scratchFolder } from '../support/cli.js';

function report(file: string, mask: Drawing, options = {}, folder = scratchFolder()) {
  const inputs = [{ role: 'mask' as const, file, sha256: '0'.repeat(64), detail: 'drawn' }];
  const core = {
    file,
    mask,
    classNames: ['paste', 'aggregate'],
    origin: { source: 'whole' as const },
    inputs,
    warnings: [],
  };
  return writeReport(core, { out: folder, mmPerPx: 1, ...options });
}

describe('in a browser', () => {
  const NAME = '<b>x & "y" #1.png';
  const out = scratchFolder();
  const requests: string[] = [];
  let browser: Browser;
  let page: Page;
  let sunk;

  beforeAll(async () => {
    const mask = coreWithZones(2, 5, 8).box(140, 0, 2, 2);
    sunk = await report(NAME, mask, { stereology: true, minSize: 3 }, join(out, 'x & y #1'));
    browser = await launchBrowser();
    page = await browser.newPage();
    page.on('request', (request) => requests.push(request.url()));
  });
  afterAll(() => browser.close());

  const open = async (path: string, width = 1000) => {
    await page.setViewportSize({ width, height: 800 });
    await page.goto(pathToFileURL(path).href);
    return page.innerText('body');
  };

  test('the report leads with the verdict, keeps a name as text and loads nothing', async () => {
    const text = await open(sunk.report);
    expect(await page.innerText('h1')).toBe(NAME);
    expect(await page.innerText('h1 + *')).toMatch(/^Segregated\s+The \w+ zone holds 60\.0% /);
    expect(await page.locator('b').count()).toBe(0);
    expect(await page.locator('h2').allInnerTexts()).toEqual(['Stability', 'Grading', 'Inputs and settings']);
    expect(text).toMatch(/top\t0–100\t6\.7\t6\.7\t1000\t-60\.0/);
    expect(text).toContain('Removed: 1 grain under 3 mm');
    expect(text).toContain('a section shows grains smaller than they are');
    expect(requests.filter((url) => !url.startsWith('data:'))).toHaveLength(1);
  });

  test('the picture shows, level with the profiles', async () => {
    await open(sunk.report);
    await page.locator('image').evaluate((image) => (image as unknown as HTMLImageElement).decode());
    const [scan, profile] = await Promise.all(
      [0, 1].map((k) => page.locator('.panels svg').nth(k).boundingBox()),
    );
    expect(profile!.y).toBe(scan!.y);
    expect(profile!.height).toBeCloseTo(scan!.height, 0);
    expect(profile!.x).toBeGreaterThan(scan!.x);
  });

  test('it fits a phone, and two sheets of A4', async () => {
    await open(sunk.report, 360);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    const pdf = (await page.pdf({ preferCSSPageSize: true })).toString('latin1');
    expect(pdf.match(/MediaBox \[0 0 59[45][\d.]* 84[12]/g)).toHaveLength(2);
  });

  test('no table runs into its neighbour or off the sheet in print', async () => {
    await page.emulateMedia({ media: 'print' });
    await open(sunk.report, 680);
    const overruns = await page
      .locator('.scroll, body')
      .evaluateAll((boxes) => boxes.map((box) => box.scrollWidth - box.clientWidth));
    await page.emulateMedia({ media: null });
    expect(overruns).toEqual([0, 0, 0, 0]);
  });

  test('an empty section gets a reason and no NaN', async () => {
    const empty = await report('empty.png', new Drawing(40, 3), { stereology: true });
    expect(await open(empty.report)).toMatch(/Cannot tell\s+Too few coarse grains[^]*no aggregate at all/);
    expect(readFileSync(empty.report, 'utf8').replace(/base64,[^"]*/, '')).not.toMatch(
      /NaN|undefined|null|Infinity/,
    );
  });

  test('the summary lists failures and links to each report', async () => {
    const failed = [{ file: '<i>bad.png', error: '<i>bad.png is cut short.' }];
    const path = join(out, 'summary.html');
    await writeSummary({ formatVersion: 1, rsnetVersion: '1', report: path, cores: [sunk], failed }, { out });
    expect(await open(path, 360)).toContain('<i>bad.png is cut short.');
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    await page.getByRole('link', { name: NAME }).click();
    await page.waitForURL(/report\.html$/);
    expect(await page.innerText('h1')).toBe(NAME);
  });
});

test('the overlay lies on its grain, whichever edge is the top', async () => {
  let mask = new Drawing(60, 100).box(10, 10, 20, 20);
  for (const top of ['top', 'right', 'bottom', 'left'] as const) {
    const scan = {
      ...mask,
      data: new Uint8Array(3 * mask.data.length).map((_, at) => 255 * mask.data[Math.floor(at / 3)]),
    };
    const crop = { left: 5, top: 5, width: mask.width - 10, height: mask.height - 10 };
    const uri = await overlayPicture(measureWithLayout(mask, { mmPerPx: 1, top, crop }).layout, scan);
    const rgb = await sharp(Buffer.from(uri.split(',')[1], 'base64'))
      .resize(50, 90, { fit: 'fill' })
      .raw()
      .toBuffer();
    const [red, , blue] = rgb.subarray(3 * (15 * 50 + 15));
    // White under the orange of coarse grains; black under it would leave red below 100.
    expect(red).toBeGreaterThan(230);
    expect(blue).toBeLessThan(180);
    mask = mask.turned();
  }
});

test.each([
  ['no aggregate at all', new Drawing(50, 100), {}],
  ['Over 75% of the section is aggregate', new Drawing(50, 100).box(0, 0, 50, 76), {}],
  ['The filters removed every grain', coreWithZones(5, 5, 5), { minSize: 50 }],
  ['the specimen is 3000 mm long', coreWithZones(5, 5, 5), { mmPerPx: 10 }],
  ['D50 is under 10 pixels', new Drawing(50, 100).disc(20, 20, 6), {}],
  ['Many grains touch (100%', new Drawing(200, 100).disc(45, 50, 60).disc(100, 50, 60), {}],
  ['rests on only 15 coarse grains', coreWithZones(1, 1, 1), {}],
])('a report warns: %s', async (warning, mask, options) => {
  expect((await report('core.png', mask, options)).warnings).toEqual([expect.stringContaining(warning)]);
});

test('a report on a plausible core warns of nothing', async () => {
  expect((await report('core.png', coreWithZones(5, 5, 5))).warnings).toEqual([]);
});
