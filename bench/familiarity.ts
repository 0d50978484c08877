// How often familiar material raises the alarm, and how often other material does not. No net runs.
// npx tsx bench/familiarity.ts [SET...], where each SET holds the data sets train/ and test/.
import { basename, join } from 'node:path';
import { range } from 'd3-array';
import { formatTable } from '../src/cli/output.js';
import { openDataset } from '../src/data/dataset.js';
import { judgeFamiliarity, MaterialSummary } from '../src/data/familiarity.js';
import { scaleImage } from '../src/data/prepare.js';
import { drawSection } from '../src/data/synth/section.js';
import type { RgbImage } from '../src/data/types.js';
import { boxOf, viewOf, type View } from '../src/predict/view.js';
import { disc, onLid } from '../test/data/lids.js';

const SCALE = 0.5;

interface Material {
  name: string;
  train: RgbImage[];
  test: RgbImage[];
  /** The test images at other resolutions, each with the scale that undoes it. */
  rescanned: [RgbImage, number][];
}

async function readAll(folder: string): Promise<RgbImage[]> {
  const dataset = await openDataset(folder);
  return Promise.all([...dataset.labelled, ...dataset.unlabelled].map((item) => dataset.readImage(item)));
}

async function readMaterial(set: string): Promise<Material> {
  const [train, test] = [await readAll(join(set, 'train')), await readAll(join(set, 'test'))];
  const coarser = await Promise.all(test.map((image) => scaleImage(image, 0.4)));
  return { name: basename(set), train, test, rescanned: coarser.map((image) => [image, SCALE / 0.4]) };
}

function drawMaterial(): Material {
  const core = (k: number, fineness = 1): RgbImage =>
    drawSection({
      seed: 100 + k,
      width: 200 * fineness,
      height: 300 * fineness,
      mmPerPx: 0.4 / fineness,
      aggregateShare: [0.2, 0.36, 0.45][k % 3],
      maxSize: k % 4 === 0 ? 32 : 16,
      sinking: k % 2,
    }).image;
  return {
    name: 'drawn cores',
    train: range(4).map((k) => drawSection({ seed: 1 + k }).image),
    test: range(20).map((k) => core(k)),
    rescanned: range(20).map((k) => (k % 4 === 1 ? [core(k, 4), SCALE / 4] : [core(k, 0.5), SCALE / 0.5])),
  };
}

function view(image: RgbImage, scale: number = SCALE, specimen?: Uint8Array): Promise<View> {
  return viewOf(image, boxOf(image, specimen), scale, specimen);
}

async function asDisc(picture: RgbImage): Promise<View> {
  const { image, mask } = await onLid(picture, { shape: disc });
  return view(image, SCALE, mask);
}

const materials = [drawMaterial(), ...(await Promise.all(process.argv.slice(2).map(readMaterial)))];
const rows: string[][] = [];
for (const { name, train, test, rescanned } of materials) {
  const summary = new MaterialSummary();
  for (const image of train) summary.add(await scaleImage(image, SCALE));
  const encoded = summary.encode();
  const alarms = async (views: Promise<View>[]): Promise<string> => {
    const verdicts = (await Promise.all(views)).map(({ image, mask }) =>
      judgeFamiliarity(encoded, image, mask),
    );
    return `${verdicts.filter((verdict) => verdict?.unfamiliar).length} of ${views.length}`;
  };
  const row = [name];
  for (const other of materials) row.push(await alarms(other.test.map((image) => view(image))));
  row.push(
    await alarms(test.map(asDisc)),
    await alarms(rescanned.map(([image, scale]) => view(image, scale))),
  );
  rows.push(row);
}
console.log(
  formatTable(['trained on', ...materials.map(({ name }) => name), 'own, on a lid', 'own, rescanned'], rows),
);
