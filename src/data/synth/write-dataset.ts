// A data set of synthetic cores. Each core is drawn whole and cut into tiles from the top down.
import { join } from 'node:path';
import { UserError } from '../../errors.js';
import { writeAtomically } from '../../platform/files.js';
import { warnOfUnknownOptions } from '../../unknown-options.js';
import { writeClassesFile } from '../classes.js';
import { Random } from '../random.js';
import { TWO_CLASSES, type OnProgress, type Size } from '../types.js';
import { writeGrains, writeImage, writeMask } from '../write.js';
import { drawSection, mixOf, SECTION_OPTIONS, type SectionOptions } from './section.js';
import { drawWild } from './wild/wild.js';

const TRUTH_VERSION = 1;
const MOST_NUMBERED_GRAINS = 65_535;

/** `width` and `height` are those of a tile. */
export interface SyntheticDatasetOptions extends SectionOptions {
  cores?: number;
  /** Labelled tiles a core. */
  tiles?: number;
  /** Further tiles a core, without masks. */
  unlabelled?: number;
  /** Also writes masks numbered by grain, and each core's list of grains, to instances/. */
  instances?: boolean;
  onProgress?: OnProgress;
}

export interface SyntheticDataset {
  classes: string[];
  labelled: number;
  unlabelled: number;
  aggregateShare: number;
}

function numbered(index: number, count: number): string {
  return String(index + 1).padStart(Math.max(2, String(count).length), '0');
}

export async function writeSyntheticDataset(
  folder: string,
  options: SyntheticDatasetOptions = {},
): Promise<SyntheticDataset> {
  warnOfUnknownOptions('writeSyntheticDataset', options, {
    ...SECTION_OPTIONS,
    cores: true,
    tiles: true,
    unlabelled: true,
    instances: true,
    onProgress: true,
  });
  const { cores = 4, tiles = 4, unlabelled = 0, instances: withInstances, onProgress, ...mix } = options;
  const { seed, width, height, mmPerPx } = mixOf(options);
  const perCore = tiles + unlabelled;
  const area = width * height;
  const result: SyntheticDataset = {
    classes: [],
    labelled: cores * tiles,
    unlabelled: cores * unlabelled,
    aggregateShare: 0,
  };

  for (let core = 0; core < cores; core++) {
    const random = new Random(seed, 'core', core);
    const coreSeed = random.below(2 ** 24) * 2 ** 24 + random.below(2 ** 24);
    const { image, labels, instances, grains, classes } = drawSection({
      ...mix,
      seed: coreSeed,
      height: height * perCore,
    });
    const coreName = `core${numbered(core, cores)}`;
    if (withInstances) {
      if (grains.length > MOST_NUMBERED_GRAINS) {
        throw new UserError(
          `--instances numbers up to ${MOST_NUMBERED_GRAINS} grains, and a core has ${grains.length}. Draw smaller cores.`,
        );
      }
      const truth = JSON.stringify({ version: TRUTH_VERSION, mmPerPx, grains });
      await writeAtomically(join(folder, 'instances', `${coreName}.json`), truth);
    }
    const labelledTiles = new Set(random.shuffled([...Array(perCore).keys()]).slice(0, tiles));
    for (let tile = 0; tile < perCore; tile++) {
      const name = perCore === 1 ? `${coreName}.png` : `${coreName}_tile${numbered(tile, perCore)}.png`;
      const [start, end] = [tile * area, (tile + 1) * area];
      const picture = { width, height, data: image.data.subarray(3 * start, 3 * end) };
      await writeImage(join(folder, labelledTiles.has(tile) ? 'images' : 'unlabelled', name), picture);
      if (!labelledTiles.has(tile)) continue;
      await writeMask(
        join(folder, 'masks', name),
        { width, height, data: labels.data.subarray(start, end) },
        classes,
      );
      if (!withInstances) continue;
      await writeGrains(join(folder, 'instances', name), {
        ...picture,
        data: instances.subarray(start, end),
      });
    }
    result.classes = classes;
    result.aggregateShare +=
      grains.reduce((total, grain) => total + grain.area, 0) / (cores * perCore * area);
    onProgress?.(core + 1, cores);
  }
  await writeClassesFile(folder, result.classes);
  return result;
}

/** A data set of the wildly random grains that the starter learns from, with their numbers in instances/. */
export async function writeWildDataset(
  folder: string,
  { count, seed, onProgress, ...size }: Size & { count: number; seed: number; onProgress?: OnProgress },
): Promise<SyntheticDataset> {
  let grainPixels = 0;
  for (let index = 0; index < count; index++) {
    const { image, labels: data, numbers } = drawWild(size, 'data set', seed, index);
    const name = `wild${numbered(index, count)}.png`;
    await Promise.all([
      writeImage(join(folder, 'images', name), image),
      writeMask(join(folder, 'masks', name), { ...size, data }),
      writeGrains(join(folder, 'instances', name), { ...size, data: numbers }),
    ]);
    grainPixels += data.reduce((total, label) => total + label, 0);
    onProgress?.(index + 1, count);
  }
  await writeClassesFile(folder, TWO_CLASSES);
  const aggregateShare = grainPixels / (count * size.width * size.height);
  return { classes: [...TWO_CLASSES], labelled: count, unlabelled: 0, aggregateShare };
}
