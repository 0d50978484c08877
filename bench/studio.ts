// The studio's targets, measured through its page in headless Chromium, which shares the machine with it.
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Command } from 'commander';
import { max, median, quantile, range } from 'd3-array';
import type { Browser } from 'playwright-core';
import { jsonOption } from '../src/cli/options.js';
import { formatTable, note, printResult } from '../src/cli/output.js';
import { openDataset } from '../src/data/dataset.js';
import { fromPixels } from '../src/data/decode.js';
import { drawSection } from '../src/data/synth/section.js';
import { IGNORE, type LabelMap } from '../src/data/types.js';
import { openEngine } from '../src/platform/open-engine.js';
import { evaluate } from '../src/predict/evaluate.js';
import { loadModel } from '../src/predict/model-files.js';
import { Predictor } from '../src/predict/predictor.js';
import { Driver, launchStudio } from '../test/studio/driver.js';
import { launchBrowser } from '../test/support/browser.js';
import { correctionFor, strokesIn, type Stroke } from './studio-strokes.js';

const SETTLING_MS = 60_000;
const PATIENCE_MS = 60_000;
/** A mask has learnt from strokes when it agrees with this share of their pixels. */
const AGREEMENT = 0.9;
const CORRECTIONS = 5;
/** Between two strokes, as a brisk painter leaves. */
const PAUSE_MS = 500;
const LARGE = { width: 17_000, height: 11_800 };

type Figures = Record<string, number | undefined>;

interface Painted {
  readonly name: string;
  readonly mask: LabelMap;
  readonly strokes: Stroke[];
}

/** Infinity if it never holds. */
async function secondsUntil(
  holds: () => Promise<boolean>,
  start: number = performance.now(),
): Promise<number> {
  while (!(await holds())) {
    if (performance.now() - start > PATIENCE_MS) return Infinity;
    await sleep(100);
  }
  return (performance.now() - start) / 1000;
}

/** The peaks of a process and its children, added up. Only Linux tells. */
function peakGigabytes(pid: number): number {
  const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'latin1').split(' ').filter(Boolean);
  const own = Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'latin1'))![1]) / 2 ** 20;
  return children.reduce((total, child) => total + peakGigabytes(Number(child)), own);
}

class Session extends Driver {
  async setBrush(diameter: number): Promise<void> {
    const wanted = Math.round(diameter / (await this.onScreen([])).step);
    const slider = this.page.getByRole('slider');
    const by = wanted - Number(await slider.getAttribute('aria-valuenow'));
    for (let k = 0; k < Math.abs(by); k++) await slider.press(by > 0 ? 'ArrowRight' : 'ArrowLeft');
  }

  async replay({ label, diameter, points }: Stroke): Promise<void> {
    await this.setBrush(diameter);
    await this.paint(label, points);
  }

  async secondsToLearn(size: LabelMap, strokes: Stroke[]): Promise<number> {
    const pictured = this.page.locator('canvas.guesses[aria-busy=false]');
    return secondsUntil(async () => {
      if ((await this.step()) === 0) return false;
      await pictured.waitFor();
      const mask = await this.shown('guesses', size);
      return strokes.every(
        ({ label, pixels }) => pixels.filter((at) => mask[at] === label).length >= AGREEMENT * pixels.length,
      );
    });
  }

  /** The times between the page's frames while `work` runs, in milliseconds. */
  async framesDuring(work: () => Promise<void>): Promise<number[]> {
    await this.page.evaluate(
      'times = []; (function frame(now) { times.push(now); requestAnimationFrame(frame); })(0)',
    );
    await work();
    const times = await this.page.evaluate<number[]>('times');
    return times.slice(2).map((time, k) => time - times[k + 1]);
  }
}

class Bench {
  readonly figures: Figures = {};

  constructor(
    private readonly browser: Browser,
    private readonly scratch: string,
    private readonly strokesFolder: string,
    private readonly painted: Painted[],
  ) {}

  /** Paints as soon as the page is there, while the net is still being compiled. */
  async atOnce(cold: boolean): Promise<void> {
    await this.withStudio(this.freshFolder(), { MESA_SHADER_CACHE_DISABLE: `${cold}` }, async (session) => {
      const name = `first mask, painting at once, ${cold ? 'no' : 'warm'} shader cache (s)`;
      this.record(name, await this.firstMask(session));
    });
  }

  async loop(): Promise<void> {
    const folder = this.freshFolder();
    const kept = join(this.scratch, 'model.safetensors');
    await this.withStudio(folder, {}, async (session) => {
      await session.page.getByText('Waiting for strokes').waitFor();
      this.record('first mask (s)', await this.firstMask(session));
      const frames = await session.framesDuring(async () => {
        for (const { name, strokes } of this.painted) {
          await session.open(name);
          for (const stroke of strokes.filter((one) => !this.firstStrokes.includes(one))) {
            await session.replay(stroke);
            await sleep(PAUSE_MS);
          }
        }
      });
      await sleep(SETTLING_MS - PAUSE_MS);
      cpSync(join(folder, 'run/model.safetensors'), kept);
      this.record('steps by then', await session.step());
      this.record('time between frames while painting, 99th percentile (ms)', quantile(frames, 0.99));
      this.record('overlap of the replayed strokes with the given ones (%)', await this.overlap(folder));
      await this.correct(session);
    });
    const engine = await openEngine();
    const model = await loadModel(kept);
    const test = await openDataset(join(this.strokesFolder, '../test'));
    this.record(
      'mean F1 on test, a minute after the last stroke',
      (await evaluate(new Predictor(engine, model), test)).meanF1,
    );
    engine.destroy();
  }

  async large(extension: string): Promise<void> {
    const folder = mkdtempSync(join(this.scratch, 'large-'));
    const { image } = drawSection({ width: 1000, height: 1000, mmPerPx: 0.05 });
    const mirrored = {
      right: LARGE.width - 1000,
      bottom: LARGE.height - 1000,
      extendWith: 'mirror',
    } as const;
    const formats = {
      png: { compressionLevel: 1 },
      jpeg: { quality: 90, optimiseCoding: false },
      tiff: { compression: 'none' },
    };
    await fromPixels(image, 3)
      .extend(mirrored)
      .toFormat(extension as 'png', formats[extension as 'png'])
      .toFile(join(folder, `scan.${extension}`));

    const start = performance.now();
    await this.withStudio(folder, {}, async (session, pid) => {
      const { page } = session;
      const has = (pattern: string) => () =>
        page.evaluate<boolean>(
          `performance.getEntriesByType('resource').some(({ name }) => name.includes('${pattern}'))`,
        );
      this.record(`200 megapixels, ${extension}: first view (s)`, await secondsUntil(has('overview'), start));
      await session.paint(0, [
        [8000, 5800],
        [9000, 5800],
      ]);
      await session.paint(1, [
        [8000, 6400],
        [9000, 6400],
      ]);
      for (let k = 0; k < 7; k++) await page.keyboard.press('+', { delay: 200 });
      this.record(
        `200 megapixels, ${extension}: full detail (s)`,
        await secondsUntil(has('tiles/0/'), start),
      );
      await secondsUntil(async () => (await session.step()) > 50);
      this.record(
        `200 megapixels, ${extension}: memory with training (GB)`,
        process.platform === 'linux' ? peakGigabytes(pid) : undefined,
      );
    });
    rmSync(folder, { recursive: true });
  }

  private get firstStrokes(): Stroke[] {
    return [0, 1].map((label) => this.painted[0].strokes.find((stroke) => stroke.label === label)!);
  }

  private async firstMask(session: Session): Promise<number> {
    for (const stroke of this.firstStrokes) await session.replay(stroke);
    return session.secondsToLearn(this.painted[0].mask, this.firstStrokes);
  }

  /** Paints over the largest errors, which the full masks of train/ show. */
  private async correct(session: Session): Promise<void> {
    const train = await openDataset(join(this.strokesFolder, '../train'));
    const seconds: number[] = [];
    for (const turn of range(CORRECTIONS)) {
      const item = train.labelled[turn % train.labelled.length];
      await session.open(basename(item.image));
      await sleep(3000);
      const truth = await train.readLabels(item);
      const stroke = correctionFor(
        truth,
        await session.shown('guesses', truth),
        this.firstStrokes[0].diameter,
      );
      if (!stroke) continue;
      await session.replay(stroke);
      seconds.push(await session.secondsToLearn(truth, [stroke]));
    }
    this.record(`correction, median of ${seconds.length} (s)`, median(seconds));
    this.record('correction, longest (s)', max(seconds));
  }

  private async overlap(folder: string): Promise<number> {
    const replayed = await openDataset(folder);
    let [both, either] = [0, 0];
    for (const item of replayed.labelled) {
      const given = this.painted.find(({ name }) => name === basename(item.image))!.mask.data;
      (await replayed.readLabels(item)).data.forEach((label, at) => {
        if (label !== IGNORE || given[at] !== IGNORE)
          [both, either] = [both + Number(label === given[at]), either + 1];
      });
    }
    return (100 * both) / either;
  }

  private freshFolder(): string {
    const folder = mkdtempSync(join(this.scratch, 'scans-'));
    mkdirSync(join(folder, 'images'));
    cpSync(join(this.strokesFolder, 'images'), join(folder, 'images'), { recursive: true });
    return folder;
  }

  private async withStudio(
    folder: string,
    env: object,
    work: (session: Session, pid: number) => Promise<void>,
  ): Promise<void> {
    const { url, pid, stop } = await launchStudio([folder], { env });
    const page = await this.browser.newPage({ viewport: { width: 1280, height: 720 } });
    try {
      page.setDefaultTimeout(5 * PATIENCE_MS);
      await page.goto(url, { waitUntil: 'domcontentloaded' });
      await work(new Session(page), pid);
    } finally {
      await Promise.all([page.close(), stop()]);
    }
  }

  private record(name: string, value: number | undefined): void {
    note(`${name}: ${value?.toFixed(2)}`);
    this.figures[name] = value;
  }
}

async function bench(strokesFolder: string, filters: string[], { json }: { json?: boolean }): Promise<void> {
  const dataset = await openDataset(strokesFolder);
  const painted: Painted[] = [];
  for (const item of dataset.labelled) {
    const mask = await dataset.readLabels(item);
    painted.push({ name: basename(item.image), mask, strokes: strokesIn(mask) });
  }
  const [browser, scratch] = [await launchBrowser(), mkdtempSync(join(tmpdir(), 'rsnet-bench-'))];
  const run = new Bench(browser, scratch, strokesFolder, painted);
  const parts: Record<string, () => Promise<void>> = {
    loop: () => run.loop(),
    warm: () => run.atOnce(false),
    cold: () => run.atOnce(true),
    ...Object.fromEntries(['jpeg', 'tiff', 'png'].map((format) => [format, () => run.large(format)])),
  };
  try {
    for (const [name, part] of Object.entries(parts))
      if (filters.length === 0 || filters.includes(name)) await part();
  } finally {
    await browser.close();
    rmSync(scratch, { recursive: true, force: true });
  }
  const rows = Object.entries(run.figures).map(([name, value]) => [name, value?.toFixed(2) ?? '-']);
  printResult(json, run.figures, () => formatTable(['figure', 'value'], rows));
}

await new Command('npm run bench:studio --')
  .description("Replays strokes through the studio's page, and opens large scans. Run it on an idle machine.")
  .argument('<strokes>', 'a data set whose masks are strokes of two classes, with train/ and test/ beside it')
  .argument('[part...]', 'only some of loop, warm, cold, jpeg, tiff and png')
  .addOption(jsonOption())
  .action(bench)
  .parseAsync();
