// How far D50 from a binary mask lies from D50 of the outlined grains.
//   npx tsx bench/accuracy/grains.ts [--neck 0,0.8,0.95] [FOLDER]
// FOLDER holds TIFFs that number each grain. Without it, synthetic cores with touching grains are drawn.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { max, mean } from 'd3-array';
import { fromFile } from 'geotiff';
import { formatTable } from '../../src/cli/output.js';
import { drawLayout } from '../../src/data/synth/section.js';
import { gradingOf } from '../../src/measure/grading.js';
import { measureMask } from '../../src/measure/measure.js';
import { DEFAULT_SETTINGS } from '../../src/measure/settings.js';
import { shapesOf } from '../../src/measure/shapes.js';

interface Outlined {
  width: number;
  height: number;
  instances: Int32Array;
}

const GRADINGS = [
  { maxSize: 8, minSize: 1, exponent: 0.5, aggregateShare: 0.4 },
  { maxSize: 16, minSize: 2, exponent: 0.3, aggregateShare: 0.36 },
  { maxSize: 16, minSize: 2, exponent: 0.8, aggregateShare: 0.5 },
  { maxSize: 32, minSize: 2, exponent: 0.5, aggregateShare: 0.5 },
];

function* syntheticCores(): Generator<[string, Outlined[]]> {
  for (const grading of GRADINGS) {
    for (const mmPerPx of [0.4, 0.2, 0.1]) {
      const [width, height] = [6, 12].map((sizes) => Math.round((sizes * grading.maxSize) / mmPerPx));
      const cores = [1, 2, 3].map((seed) => drawLayout({ ...grading, seed, width, height, mmPerPx, gap: 0 }));
      yield [
        `${grading.minSize}-${grading.maxSize} mm, exponent ${grading.exponent}, ${mmPerPx} mm/px`,
        cores,
      ];
    }
  }
}

async function readOutlined(path: string): Promise<Outlined> {
  const raster = await (
    await (await fromFile(path)).getImage()
  ).readRasters({ samples: [0], interleave: true });
  return { width: raster.width, height: raster.height, instances: Int32Array.from(raster) };
}

async function folderCores(folder: string): Promise<[string, Outlined[]][]> {
  const names = readdirSync(folder).filter((name) => /\.tiff?$/i.test(name));
  if (names.length === 0) throw new Error(`${folder} holds no TIFF.`);
  return Promise.all(names.map(async (name) => [name, [await readOutlined(join(folder, name))]]));
}

/** In percent, for each neck. */
function errorsOf({ width, height, instances }: Outlined, necks: number[]): number[] {
  const data = Uint8Array.from(instances, Math.sign);
  const outlined = [...shapesOf({ width, height, labels: instances, count: max(instances)! }, data)];
  const truth = gradingOf(outlined, []).d50!;
  return necks.map(
    (neck) => 100 * (measureMask({ width, height, data }, { mmPerPx: 1, neck }).d50! / truth - 1),
  );
}

const { values, positionals } = parseArgs({
  options: { neck: { type: 'string', default: `0,${DEFAULT_SETTINGS.neck}` } },
  allowPositionals: true,
});
const necks = values.neck.split(',').map(Number);
const rows: [string, number[]][] = [];
const meanSize = (errors: number[][]): number[] =>
  necks.map((_, k) => mean(errors, (row) => Math.abs(row[k]))!);
for (const [name, cores] of positionals[0] ? await folderCores(positionals[0]) : syntheticCores()) {
  rows.push([name, meanSize(cores.map((core) => errorsOf(core, necks)))]);
}
rows.push(['mean', meanSize(rows.map(([, errors]) => errors))]);
console.log(
  formatTable(
    ['absolute error of D50, %', ...necks.map((neck) => `neck ${neck}`)],
    rows.map(([name, errors]) => [name, ...errors.map((error) => error.toFixed(1))]),
  ),
);
