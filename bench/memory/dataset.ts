// Peak memory and time of opening and sampling a large data set: npx tsx bench/memory/dataset.ts [TILES]
import { copyFileSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openDataset } from '../../src/data/dataset.js';
import { Sampler } from '../../src/data/sampling/sampler.js';
import { ImageStore } from '../../src/data/sampling/store.js';
import { drawSection } from '../../src/data/synth/section.js';
import { writeImage, writeMask } from '../../src/data/write.js';

const SIDE = 448;
const STEPS = 50;
const tiles = Number(process.argv[2] ?? 14_400);

async function timed<T>(label: string, work: () => Promise<T>): Promise<T> {
  const start = performance.now();
  const result = await work();
  console.log(`${label}: ${((performance.now() - start) / 1000).toFixed(1)} s`);
  return result;
}

/** Copies of one tile cost as much to read as different tiles. */
async function writeTiles(folder: string): Promise<void> {
  const { image, labels } = drawSection({ width: SIDE, height: SIDE });
  await writeImage(join(folder, 'image.jpg'), image);
  await writeMask(join(folder, 'mask.png'), labels);
  for (const name of ['images', 'masks']) mkdirSync(join(folder, name));
  for (let tile = 0; tile < tiles; tile++) {
    copyFileSync(join(folder, 'image.jpg'), join(folder, 'images', `${tile}.jpg`));
    if (tile % 10 === 0) copyFileSync(join(folder, 'mask.png'), join(folder, 'masks', `${tile}.png`));
  }
}

const folder = mkdtempSync(join(tmpdir(), 'rsnet-bench-'));
try {
  await writeTiles(folder);
  const dataset = await timed(`open ${tiles} tiles, a tenth labelled`, () => openDataset(folder));
  const store = await timed('load', () => ImageStore.load(dataset, { scale: 1 }));
  for (const crop of [64, SIDE]) {
    const sampler = new Sampler(store, { seed: 1, crop, batch: 4, flips: true, jitter: 0.25 });
    const times = Array.from({ length: STEPS }, (_, step) => {
      const start = performance.now();
      sampler.labelled(step);
      sampler.weakAndStrong(step, { jitter: 0.5, pastedShare: 0.25 });
      return performance.now() - start;
    });
    console.log(`12 crops of ${crop}: ${times.sort((a, b) => a - b)[STEPS / 2].toFixed(1)} ms (median)`);
  }
  store.close();
  console.log(`peak memory: ${(process.resourceUsage().maxRSS / 2 ** 20).toFixed(2)} GiB`);
} finally {
  rmSync(folder, { recursive: true });
}
