// Peak memory and time of `rsnet predict` on whole scans, each in a process of its own.
// Usage: npx tsx bench/memory/scan.ts [--megapixels 20,200] [--model FILE] [-- FLAGS OF PREDICT]
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { formatTable } from '../../src/cli/output.js';
import { fromPixels } from '../../src/data/decode.js';
import { drawSection } from '../../src/data/synth/section.js';

const inProject = (path: string): string => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const REPORT_USAGE = `import { writeSync } from 'node:fs';
  process.on('exit', () => writeSync(3, JSON.stringify(process.resourceUsage())));`;

/** An uncompressed TIFF, three times as high as wide like a core, of one drawn section repeated. */
async function writeScan(path: string, megapixels: number): Promise<void> {
  const { image } = drawSection({ width: 256, height: 256 });
  const width = Math.round(Math.sqrt((megapixels * 1e6) / 3));
  await fromPixels(image, 3)
    .extend({ right: width - image.width, bottom: 3 * width - image.height, extendWith: 'repeat' })
    .tiff({ compression: 'none' })
    .toFile(path);
}

/** Peak resident gigabytes, CPU seconds and elapsed seconds. */
function measure(args: string[]): number[] {
  const start = performance.now();
  const hook = `data:text/javascript,${encodeURIComponent(REPORT_USAGE)}`;
  const child = spawnSync(process.execPath, ['--import', hook, inProject('bin/rsnet.js'), ...args], {
    stdio: ['ignore', 'ignore', 'inherit', 'pipe'],
  });
  if (child.status !== 0) throw new Error(`rsnet ended with ${child.signal ?? child.status}`);
  const usage: NodeJS.ResourceUsage = JSON.parse(String(child.output[3]));
  const cpuSeconds = (usage.userCPUTime + usage.systemCPUTime) / 1e6;
  return [(usage.maxRSS * 1024) / 1e9, cpuSeconds, (performance.now() - start) / 1000];
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    megapixels: { type: 'string', default: '20,200' },
    model: { type: 'string', default: inProject('test/fixtures/golden/rsnet-w4.safetensors') },
  },
});
const folder = mkdtempSync(join(tmpdir(), 'rsnet-scan-'));
try {
  const rows: string[][] = [];
  for (const megapixels of values.megapixels.split(',')) {
    const scan = join(folder, 'scan.tif');
    await writeScan(scan, Number(megapixels));
    const figures = measure(['predict', values.model, scan, '--out', join(folder, 'out'), ...positionals]);
    rows.push([megapixels, ...figures.map((figure) => figure.toFixed(2))]);
  }
  console.log(formatTable(['megapixels', 'peak GB', 'CPU s', 'elapsed s'], rows));
} finally {
  rmSync(folder, { recursive: true, force: true });
}
