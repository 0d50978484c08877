// The whole loop in Chromium, on one folder. Each test goes on where the last has left off.
import { execSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Browser } from 'playwright-core';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import type { Point } from '../../src/data/polygon.js';
import { drawSection } from '../../src/data/synth/section.js';
import { writeImage } from '../../src/data/write.js';
import { readPerScan } from '../../src/lab/per-scan.js';
import { readCheckpoint } from '../../src/train/run/checkpoint.js';
import { launchBrowser } from '../support/browser.js';
import { RSNET, scratchFolder } from '../support/cli.js';
import { Driver, launchStudio } from './driver.js';

const SIZE = { width: 192, height: 128 };
const PATIENT = { timeout: 300_000, interval: 200 };
const ODD_NAME = `b <img src=x> "it's".png`;

const folder = scratchFolder();
const section = drawSection({ ...SIZE, seed: 5, minSize: 6, maxSize: 14 });
/** Only the grains that are tinted green count, which the starter cannot know. */
const truth = Uint8Array.from(section.instances, (number) => number % 2);
truth.forEach((label, at) => label && section.image.data.set([40, 150, 70], 3 * at));

let browser: Browser;
let studio: Awaited<ReturnType<typeof launchStudio>>;
let driver: Driver;
const complaints: string[] = [];

beforeAll(async () => {
  for (const name of ['a.png', ODD_NAME]) await writeImage(join(folder, name), section.image);
  mkdirSync(join(folder, 'run'));
  writeFileSync(join(folder, 'run/log.jsonl'), 'an earlier run');
  [browser, studio] = await Promise.all([launchBrowser(), launchStudio([folder])]);
  const page = await browser.newPage({ viewport: { width: 1000, height: 700 }, hasTouch: true });
  page.setDefaultTimeout(PATIENT.timeout);
  page.on('pageerror', ({ message }) => complaints.push(message));
  page.on(
    'request',
    (request) => /^(http:\/\/127\.0\.0\.1:|data:)/.test(request.url()) || complaints.push(request.url()),
  );
  driver = new Driver(page);
  await page.goto(studio.url);
});
afterEach(() => expect(complaints).toEqual([]));
afterAll(() => Promise.all([browser?.close(), studio?.stop('SIGKILL')]));

const count = (pixels: Uint8Array) => pixels.reduce((total, one) => total + one, 0);
const painted = async () => count(await driver.shown('strokes', SIZE));
const button = (name: string) => driver.page.getByRole('button', { name, exact: true });
const settings = async () =>
  (await readPerScan(join(folder, 'studio/scans.json')).catch(() => ({})))['a.png'];

async function f1OnScreen() {
  const mask = await driver.shown('guesses', SIZE);
  return (200 * count(mask.map((one, at) => one & truth[at]))) / (count(mask) + count(truth));
}

test('strokes with the mouse teach the net, and its mask follows by itself', async () => {
  await expect.poll(f1OnScreen, PATIENT).toBeGreaterThan(0);
  const firstGuess = await f1OnScreen();
  expect(firstGuess).toBeLessThan(80);

  const inView = ({ x, y }: { x: number; y: number }) =>
    x > 8 && y > 8 && x < SIZE.width - 8 && y < SIZE.height - 8;
  for (const { x, y } of section.grains.filter(inView).slice(0, 10)) {
    await driver.paint(truth[Math.floor(y) * SIZE.width + Math.floor(x)], [
      [x - 2, y],
      [x + 2, y],
    ]);
  }
  await expect.poll(f1OnScreen, PATIENT).toBeGreaterThan(88);
  expect(existsSync(join(folder, 'masks/a.png'))).toBe(true);

  await driver.page.keyboard.press('h');
  await driver.page.locator('canvas.guesses').waitFor({ state: 'detached' });
  await driver.page.keyboard.press('h');
});

test('a reload keeps the strokes and their undo; a finger paints, and the eraser takes away', async () => {
  const { page } = driver;
  const near = (pixels: number) =>
    expect.poll(async () => Math.abs((await painted()) - pixels), PATIENT).toBeLessThan(8);
  await page.getByText('Saved').waitFor();
  await page.reload();
  await expect.poll(painted, PATIENT).toBeGreaterThan(100);
  const all = await painted();
  await button('Undo').click();
  await expect.poll(painted, PATIENT).toBeLessThan(all - 10);
  await page.keyboard.press('Control+y');
  await near(all);

  const corner: Point[] = [[3, 3]];
  await page.touchscreen.tap(...(await driver.onScreen(corner)).places[0]);
  await expect.poll(painted, PATIENT).toBeGreaterThan(all + 8);
  for (const key of 'e]') await page.keyboard.press(key);
  await driver.drag(corner);
  await near(all);
});

test('it suggests a place, and takes a ruler, the top edge, an outline and a cut', async () => {
  const { page } = driver;
  await button('Pixel size').click();
  await button('Draw along a ruler').click();
  await driver.drag([
    [20, 60],
    [80, 70],
    [120, 60],
  ]);
  await page.getByLabel('Length of the line').fill('40,0');
  await page.keyboard.press('Enter');
  await page.getByLabel('Top edge').click();
  await page.getByRole('option', { name: 'Left' }).click();
  await button('Specimen').click();
  await driver.drag([
    [0, 0],
    [10, 10],
    [30, 20],
  ]);
  await button('Done').click();
  await page.keyboard.press('p');
  const { x, y } = section.grains.find(
    ({ x, y }, index) => index % 2 === 0 && x > 50 && x < 160 && y > 35 && y < 100,
  )!;
  await driver.drag([
    [x, y - 25],
    [x, y + 25],
  ]);

  await expect.poll(settings, PATIENT).toMatchObject({
    mmPerPx: expect.closeTo(0.4, 2),
    top: 'left',
    outline: [
      [expect.closeTo(30, 0), expect.closeTo(20, 0)],
      [192, 0],
      [192, 128],
      [0, 128],
    ],
    cuts: [[[expect.closeTo(x, 0), expect.closeTo(y - 25, 0)], expect.anything()]],
  });

  const answer = page.waitForResponse(/suggestion$/);
  await button('Show me where to paint').click();
  const { scan, centre } = await (await answer).json();
  const map = (await page.getByRole('application').boundingBox())!;
  const middle = [map.x + map.width / 2, map.y + map.height / 2].map((place) => expect.closeTo(place, 0));
  await expect.poll(async () => (await driver.onScreen([centre])).places[0], PATIENT).toEqual(middle);
  expect(page.url()).toContain(`#${scan}`);
});

test('after SIGKILL, training goes on from its checkpoint', async () => {
  const checkpoint = join(folder, 'run/checkpoint.safetensors');
  const savedStep = async () => (await readCheckpoint(checkpoint).catch(() => undefined))?.position.step ?? 0;
  await expect.poll(savedStep, PATIENT).toBeGreaterThan(50);
  await studio.stop('SIGKILL');
  await driver.page.getByText('The studio does not answer').waitFor();
  expect(readFileSync(join(folder, 'run-before/log.jsonl'), 'utf8')).toBe('an earlier run');

  const step = await savedStep();
  studio = await launchStudio([folder]);
  await driver.page.goto(studio.url);
  let first = 0;
  await expect.poll(async () => (first = await driver.step()), PATIENT).toBeGreaterThan(0);
  expect(first).toBeGreaterThanOrEqual(step);
  expect(await painted()).toBeGreaterThan(100);
});

test('one button gives the reports, and the command that it shows gives the same', async () => {
  const { page } = driver;
  await button('Measure all scans').click();
  await button('Stop').click();
  await button('Measure all scans').click();
  const reports = page.frameLocator('iframe');
  await reports.getByRole('link', { name: ODD_NAME }).waitFor();
  await reports.getByRole('link', { name: 'a.png' }).click();
  await reports
    .getByRole('heading', { name: /grading/i })
    .first()
    .waitFor();

  const readCores = () => JSON.parse(readFileSync(join(folder, 'reports/summary.json'), 'utf8')).cores;
  const cores = readCores();
  expect(cores.map(({ name }) => name)).toEqual(['a.png', ODD_NAME]);
  expect(Math.abs(cores[1].aggregateFraction - count(truth) / truth.length)).toBeLessThan(0.06);
  const command = (await page.locator('code').textContent())!;
  await page.keyboard.press('Escape');

  await button('Add a class').click();
  await page.keyboard.type('<b>void\n');
  await page.getByText('a few strokes on <b>void').waitFor();
  expect((await studio.stop()).code).toBe(0);
  execSync(command.replace('rsnet', `"${process.execPath}" "${RSNET}"`), { stdio: 'pipe' });
  expect(readCores()).toEqual(cores);
});
