// The pages in DejaVu Sans, the widest font that a reader is likely to have, and often the only one on Linux.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Browser, Page } from 'playwright-core';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { writeReport, writeSummary } from '../../src/lab/write-report.js';
import { Drawing } from '../measure/drawing.js';
import { launchBrowser } from '../support/browser.js';
import { scratchFolder } from '../support/cli.js';

const fontFile = (name: string) => createRequire(import.meta.url).resolve(`dejavu-fonts-ttf/ttf/${name}.ttf`);
const FONTS = `
  @font-face { font-family: Wide; src: url(${pathToFileURL(fontFile('DejaVuSans'))}); }
  @font-face { font-family: Wide; font-weight: 600 900; src: url(${pathToFileURL(fontFile('DejaVuSans-Bold'))}); }
  * { font-family: Wide !important; }`;
/** A4 within its margins, upright and on its side. */
const [SHEET, WIDE_SHEET] = [680, 1009];

const out = scratchFolder();
let browser: Browser;
let page: Page;

beforeAll(async () => {
  browser = await launchBrowser();
  page = await browser.newPage({ bypassCSP: true });
});
afterAll(() => browser.close());

/** Discs of many sizes, the larger ones further down. */
function report(name: string, width: number, height: number, options: object) {
  const mask = new Drawing(width, height);
  for (let y = 20; y < height; y += 40) {
    for (let x = 20; x < width; x += 40)
      mask.disc(x, y, 2 + (((7 * x + 3 * y) % 36) * (y + height)) / (2 * height));
  }
  const inputs = [{ role: 'mask' as const, file: name, sha256: '0'.repeat(64), detail: 'drawn' }];
  const origin = {
    source: 'found',
    lid: 'light',
    outline: [
      [0, 0],
      [width, 0],
      [width, height],
    ],
  } as never;
  const scan = { width, height, data: new Uint8Array(3 * width * height).fill(150) };
  const core = { file: name, mask, scan, classNames: ['paste', 'aggregate'], origin, inputs, warnings: [] };
  return writeReport({ ...core, firstGuess: true }, { out: join(out, name), mmPerPx: 1, ...options });
}

/** Tables that are cut off, and labels of charts that meet each other or leave their chart. */
function faultsOnPage() {
  const faults = [...document.querySelectorAll('html, .scroll')]
    .filter((box) => box.scrollWidth > box.clientWidth)
    .map((box) => `too wide: ${box.querySelector('th')?.textContent}`);
  for (const chart of document.querySelectorAll('svg')) {
    const frame = chart.getBoundingClientRect();
    const parts = [...chart.querySelectorAll('text, path[d$="h18"]')].map((part) => ({
      name: part.textContent?.trim() || 'a mark of the legend',
      box: part.getBoundingClientRect(),
    }));
    parts.forEach(({ name, box }, k) => {
      if (box.left < frame.left - 1 || box.right > frame.right + 1) faults.push(`cut off: ${name}`);
      for (const other of parts.slice(0, k)) {
        const across = Math.min(box.right, other.box.right) - Math.max(box.left, other.box.left);
        const down = Math.min(box.bottom, other.box.bottom) - Math.max(box.top, other.box.top);
        if (across > -1 && down >= 0 && down >= Math.min(box.height, other.box.height) / 4) {
          faults.push(`${name} meets ${other.name}`);
        }
      }
    });
  }
  return faults;
}

async function expectSoundLayout(path: string, views: [media: 'screen' | 'print', width: number][]) {
  await page.goto(pathToFileURL(path).href);
  await page.addStyleTag({ content: FONTS });
  await page.evaluate(() =>
    Promise.all(['1em Wide', 'bold 1em Wide'].map((font) => document.fonts.load(font))),
  );
  const found: string[] = [];
  for (const [media, width] of views) {
    await page.emulateMedia({ media });
    await page.setViewportSize({ width, height: 800 });
    found.push(...(await page.evaluate(faultsOnPage)).map((fault) => `${media} of ${width}: ${fault}`));
  }
  expect(found).toEqual([]);
}

test.each([
  ['tall', 160, 440, {}],
  [
    'wide',
    1200,
    120,
    { sieves: 'astm', stereology: true, sizeClasses: [0.125, 2.5, 5.6, 11.2, 16, 22.4, 31.5] },
  ],
  ['slim', 40, 1200, { mmPerPx: 1.5, sieves: Array.from({ length: 30 }, (_, k) => 1.25 * (k + 1)) }],
  ['tiny', 200, 200, { mmPerPx: 0.00002, coarseSize: 0.0002, sieves: [0.00005, 0.000125, 0.00025, 0.001] }],
])(
  'a %s core has nothing hidden or overlapping, on screen and in print',
  async (name, width, height, options) => {
    const { report: path } = await report(name, width, height, options);
    const screens = [1280, 900, 760, 600, 375].map((width) => ['screen', width] as ['screen', number]);
    await expectSoundLayout(path, [...screens, ['print', SHEET]]);
  },
);

test('the summary shows all its columns', async () => {
  const cores = [await report('a-long-name-of-a-core-from-the-north-wall.tiff', 160, 440, {})];
  const path = join(out, 'summary.html');
  await writeSummary({ formatVersion: 1, rsnetVersion: '1', report: path, cores, failed: [] }, { out });
  expect(readFileSync(path, 'utf8')).toContain('first guess');
  await expectSoundLayout(path, [
    ['screen', 1024],
    ['print', WIDE_SHEET],
  ]);
});
