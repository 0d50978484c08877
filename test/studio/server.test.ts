// The studio through HTTP, on an adapter that is not there: painting must not depend on one.
import { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { request, type OutgoingHttpHeaders } from 'node:http';
import { join } from 'node:path';
import sharp from 'sharp';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { openDataset } from '../../src/data/dataset.js';
import { drawSection } from '../../src/data/synth/section.js';
import { IGNORE } from '../../src/data/types.js';
import { writeImage, writeMask } from '../../src/data/write.js';
import { readPerScan } from '../../src/lab/per-scan.js';
import type { Edit, StudioState } from '../../src/studio/protocol.js';
import { scratchFolder } from '../support/cli.js';
import { launchStudio } from './driver.js';

const SIDE = 64;
const PATIENT = { timeout: 120_000 };
const MISSING_ADAPTER = ['--adapter', process.platform === 'win32' ? 'lavapipe' : 'warp'];
const { image, labels } = drawSection({ width: SIDE, height: SIDE });

async function folderWith(...scans: string[]) {
  const folder = scratchFolder();
  for (const name of scans) await writeImage(join(folder, name), image);
  return folder;
}

/** A line across the scan, two pixels wide. */
function stroke(scan: number, label: number | null, y: number): Edit {
  return {
    kind: 'stroke',
    scan,
    gesture: Math.floor(1e9 * Math.random()),
    label,
    radius: 1,
    points: [
      [0, y],
      [SIDE, y],
    ],
  };
}

async function open(folder: string) {
  const studio = await launchStudio([folder, ...MISSING_ADAPTER]);
  let number = 0;
  const send = async (tab: string, ...edits: Edit[]) => {
    const body = JSON.stringify({ tab, edits: edits.map((edit) => ({ number: ++number, edit })) });
    return (await fetch(`${studio.url}edits`, { method: 'POST', body })).json();
  };
  const state = async (): Promise<StudioState> => {
    let text = '';
    for await (const part of (await fetch(`${studio.url}events`)).body!) {
      if ((text += Buffer.from(part)).endsWith('\n\n')) break;
    }
    return JSON.parse(/^data: (.*)/m.exec(text)![1]);
  };
  const saved = () => expect.poll(async () => (await state()).saved, PATIENT).toBe(true);
  return { ...studio, send, state, saved };
}

async function openForTest(folder: string) {
  const studio = await open(folder);
  onTestFinished(async () => void (await studio.stop('SIGKILL')));
  return studio;
}

/** The classes, and the first column of each image's labels as the other commands read them. */
async function readBack(folder: string) {
  const dataset = await openDataset(folder);
  const columns: Record<string, number[]> = {};
  for (const item of dataset.labelled) {
    columns[item.name] = [...(await dataset.readLabels(item)).data.filter((_, at) => at % SIDE === 0)];
  }
  return { classes: dataset.classes, columns };
}

function columnWith(strokes: Record<number, number>, under: (y: number) => number = () => IGNORE) {
  return Array.from({ length: SIDE }, (_, y) => strokes[y] ?? strokes[y + 1] ?? under(y));
}

describe('guards', () => {
  let [folder, outside] = ['', ''];
  let studio: Awaited<ReturnType<typeof open>>;
  beforeAll(async () => {
    [folder, outside] = [await folderWith('images/a.png'), await folderWith('secret.png')];
    mkdirSync(join(folder, 'reports'));
    writeFileSync(join(folder, 'reports/summary.html'), 'a report');
    for (const place of ['images/link.png', 'reports/link.png'])
      symlinkSync(join(outside, 'secret.png'), join(folder, place));
    writeFileSync(join(folder, 'images/torn.png'), 'no image');
    const wide = sharp({ create: { width: 4500, height: 700, channels: 3, background: '#204060' } });
    await wide.extend({ right: 100, background: '#f00' }).toFile(join(folder, 'images/wide.jpg'));
    studio = await open(folder);
  });
  afterAll(() => studio.stop('SIGKILL'));

  /** Unlike `fetch`, this sends the path and the Host as they are given. */
  function statusOf(path: string, headers: OutgoingHttpHeaders = {}, body?: string) {
    const { hostname, port, pathname } = new URL(studio.url);
    const options = {
      hostname,
      port,
      path: path.startsWith('/') ? path : pathname + path,
      headers,
      agent: false,
    };
    return new Promise((resolve, reject) =>
      request({ ...options, method: body ? 'POST' : 'GET' }, (response) =>
        resolve(response.destroy().statusCode),
      )
        .on('error', reject)
        .end(body),
    );
  }
  const idOf = async (name: string) =>
    (await studio.state()).scans.findIndex((scan) => scan.name === `images/${name}`);

  test('every request needs the token, and our own Host and Origin', async () => {
    const { host, hostname } = new URL(studio.url);
    expect(hostname).toBe('127.0.0.1');
    for (const path of ['', 'page/main.js', 'events', 'scans/0/overview.jpg', 'reports/summary.html']) {
      expect(await statusOf(path, { origin: `http://${host}` }), path).toBe(200);
      expect(await statusOf(`/${path}`), path).toBe(403);
      expect(await statusOf(`/${'0'.repeat(32)}/${path}`), path).toBe(403);
      expect(await statusOf(path, { host: 'localhost.example.org' }), path).toBe(403);
      expect(await statusOf(path, { origin: 'http://localhost:1' }), path).toBe(403);
    }
    // The near end of a tunnel.
    expect(await statusOf('', { host: 'localhost:9000', origin: 'http://localhost:9000' })).toBe(200);
  });

  test('no request reaches a file outside the folder', async () => {
    const away = encodeURIComponent(`../../${outside.split(/[\\/]/).at(-1)}/secret.png`);
    for (const path of [
      'reports/link.png',
      `reports/${away}`,
      'page/..%2Fserver.js',
      `scans/${await idOf('link.png')}/overview.jpg`,
    ]) {
      expect(await statusOf(path), path).toBe(404);
    }
  });

  test('bodies have a limit, and wrong ones are refused', async () => {
    expect(await statusOf('edits', { 'content-length': 2 ** 20 + 1 }, ' ')).toBe(413);
    expect(await statusOf('edits', {}, '{')).toBe(400);
    expect(await statusOf('edits', {}, '{"tab":"a","edits":[{"number":1,"edit":{"kind":"format"}}]}')).toBe(
      400,
    );
    const { refusals } = await studio.send('a', stroke(99, 0, 5), stroke(0, 7, 5), {
      kind: 'addClass',
      name: 'Paste',
    });
    expect(refusals).toEqual([
      'There is no scan 99.',
      'That class is gone.',
      'There is a class of that name already.',
    ]);
  });

  test('an unreadable scan and a missing adapter show with their causes', async () => {
    expect((await studio.state()).scans[await idOf('torn.png')].fault).toMatch(/torn\.png is .*not an image/);
    await expect
      .poll(async () => (await studio.state()).problems.join(), PATIENT)
      .toMatch(/Training has stopped.*(warp|lavapipe)/i);
  });

  test('a large scan comes in tiles', async () => {
    const id = await idOf('wide.jpg');
    await fetch(`${studio.url}scans/${id}/strokes?left=0&top=0&step=10&width=460&height=70`);
    await expect.poll(async () => (await studio.state()).scans[id].tileLevels, PATIENT).toBe(2);
    const redAt = async (tile: string, x: number) => {
      const bytes = await (await fetch(`${studio.url}scans/${id}/tiles/${tile}`)).arrayBuffer();
      return (await sharp(bytes).raw().toBuffer())[3 * x] > 200;
    };
    expect([await redAt('0/8/1', 4490 - 4096), await redAt('0/8/1', 4510 - 4096)]).toEqual([false, true]);
    expect([await redAt('1/4/0', 2240 - 2048), await redAt('1/4/0', 2260 - 2048)]).toEqual([false, true]);
    expect(await statusOf(`scans/${id}/tiles/0/9/0`)).toBe(404);
  });

  test('a second studio on the folder is refused', async () => {
    await expect(launchStudio([folder])).rejects.toThrow(
      `Another studio has ${folder} open (process ${studio.pid}`,
    );
  });
});

test('each tab undoes only its own work, and all outlives SIGKILL', async () => {
  const folder = await folderWith('a.png', 'b.png');
  const first = await openForTest(folder);
  await first.send('one', stroke(0, 0, 10), stroke(0, 0, 20));
  await first.send('two', stroke(0, 1, 20), stroke(0, 1, 30), stroke(1, 1, 5), stroke(1, null, 5));
  await first.send('one', { kind: 'undo' }, { kind: 'undo' }, { kind: 'redo' });
  await first.send(
    'one',
    { kind: 'pixelSize', scans: [1], mmPerPx: 0.5 },
    {
      kind: 'cut',
      scan: 1,
      points: [
        [1, 2],
        [3, 4],
      ],
    },
  );
  await first.saved();
  await first.stop('SIGKILL');
  expect(readdirSync(join(folder, 'masks'))).toEqual(['a.png']);

  const second = await openForTest(folder);
  await second.send('one', stroke(0, 1, 40), { kind: 'renameClass', label: 0, name: 'mortar' });
  await second.send('one', { kind: 'addClass', name: 'void' }, stroke(0, 2, 50));
  expect((await second.state()).scans[1]).toMatchObject({
    mmPerPx: 0.5,
    cuts: [
      [
        [1, 2],
        [3, 4],
      ],
    ],
  });
  await second.send('one', stroke(1, null, 3));
  expect((await second.stop()).code).toBe(0);
  expect(await readBack(folder)).toEqual({
    classes: ['mortar', 'aggregate', 'void'],
    columns: { a: columnWith({ 10: 0, 20: 1, 30: 1, 40: 1, 50: 2 }) },
  });
  expect(await readPerScan(join(folder, 'studio/scans.json'))).toEqual({
    'b.png': { mmPerPx: 0.5, cuts: [] },
  });
});

test('labels that were there stay as they are, under strokes and through changes of the classes', async () => {
  const folder = await folderWith('images/a.png', 'unlabelled/b.png');
  const mask = join(folder, 'masks/a.png');
  await writeMask(mask, labels);
  const before = readFileSync(mask);
  const studio = await openForTest(folder);
  await studio.send(
    'one',
    { kind: 'addClass', name: 'void' },
    { kind: 'renameClass', label: 1, name: 'stone' },
  );
  await studio.send('one', stroke(0, 2, 10), stroke(0, null, 20), stroke(1, 1, 30));
  await studio.saved();
  expect(readFileSync(mask)).toEqual(before);
  expect(await readBack(folder)).toEqual({
    classes: ['paste', 'stone', 'void'],
    columns: { a: columnWith({ 10: 2 }, (y) => labels.data[y * SIDE]), b: columnWith({ 30: 1 }) },
  });
});

test('strokes that cannot be written are kept, and are written once they can be', async () => {
  const folder = await folderWith('a.png');
  const studio = await openForTest(folder);
  writeFileSync(join(folder, 'masks'), '');
  await studio.send('one', stroke(0, 0, 10), stroke(0, 1, 20));
  await expect
    .poll(async () => (await studio.state()).problems.join(), PATIENT)
    .toMatch(/Cannot write .*masks.*a file stands/);
  expect((await studio.state()).saved).toBe(false);
  rmSync(join(folder, 'masks'));
  await studio.saved();
  expect((await studio.state()).problems.join()).not.toContain('Cannot write');
  expect((await readBack(folder)).columns).toEqual({ a: columnWith({ 10: 0, 20: 1 }) });
});
