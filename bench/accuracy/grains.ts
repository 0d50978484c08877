// How well the grains of a plain mask agree with the outlined grains that the mask was made from.
//   npx tsx bench/accuracy/grains.ts [--neck 0,0.8,0.95] [FOLDER...]
// A FOLDER holds masks that number each grain. Without one, synthetic cores with touching grains are drawn.
import { parseArgs } from 'node:util';
import { formatTable } from '../../src/cli/output.js';
import { listImages } from '../../src/data/list-files.js';
import { readMask } from '../../src/data/masks/read-masks.js';
import { drawLayout } from '../../src/data/synth/section.js';
import { compareGrains, poolGrainScores, type NumberedMap } from '../../src/measure/grain-scores.js';
import { numberGrains } from '../../src/measure/grains.js';
import { DEFAULT_SETTINGS } from '../../src/measure/settings.js';

type Group = [name: string, sections: NumberedMap[]];

const GRADINGS = [
  { maxSize: 8, minSize: 1, exponent: 0.5, aggregateShare: 0.4 },
  { maxSize: 16, minSize: 2, exponent: 0.3, aggregateShare: 0.36 },
  { maxSize: 16, minSize: 2, exponent: 0.8, aggregateShare: 0.5 },
  { maxSize: 32, minSize: 2, exponent: 0.5, aggregateShare: 0.5 },
];

function drawnAt(mmPerPx: number): Group {
  const cores = GRADINGS.flatMap((grading) => {
    const [width, height] = [6, 12].map((sizes) => Math.round((sizes * grading.maxSize) / mmPerPx));
    return [1, 2, 3].map((seed) => {
      const { instances } = drawLayout({ ...grading, seed, width, height, mmPerPx, gap: 0 });
      return { width, height, labels: instances };
    });
  });
  return [`drawn, ${mmPerPx} mm a pixel`, cores];
}

async function readFolder(folder: string): Promise<Group> {
  const sections: NumberedMap[] = [];
  for (const { path } of await listImages([folder])) {
    const { width, height, grains } = await readMask(path);
    if (!grains) throw new Error(`${path} does not number its grains.`);
    sections.push({ width, height, labels: grains.data });
  }
  return [folder, sections];
}

/** Grain F1, and the mean absolute error of D50, in percent. */
function scoresOf(sections: NumberedMap[], neck: number): string[] {
  const { f1, d50Error } = poolGrainScores(
    sections.map((outlined) => {
      const mask = { ...outlined, data: Uint8Array.from(outlined.labels, Math.sign) };
      return compareGrains(numberGrains(mask, { neck }), outlined);
    }),
  );
  return [f1, d50Error].map((score) => (score === null ? '-' : (100 * score).toFixed(1)));
}

const { values, positionals } = parseArgs({
  options: { neck: { type: 'string', default: `0,${DEFAULT_SETTINGS.neck}` } },
  allowPositionals: true,
});
const necks = values.neck.split(',').map(Number);
const groups =
  positionals.length > 0 ? await Promise.all(positionals.map(readFolder)) : [0.4, 0.2, 0.1].map(drawnAt);
console.log(
  formatTable(
    ['sections', 'count', ...necks.flatMap((neck) => [`neck ${neck}: grain F1 %`, "D50's error %"])],
    groups.map(([name, sections]) => [
      name,
      String(sections.length),
      ...necks.flatMap((neck) => scoresOf(sections, neck)),
    ]),
  ),
);
