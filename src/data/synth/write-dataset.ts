// A data set of synthetic cores. Each core is drawn whole and cut into tiles from the top down.
import { join } from 'node:path';
import sharp from 'sharp';
import { UserError } from '../../errors.js';
import { writeAtomically } from '../../platform/files.js';
import { writeClassesFile } from '../classes.js';
import { Random } from '../random.js';
import type { OnProgress, Size } from '../types.js';
import { writeImage, writeMask } from '../write.js';
import { drawSection, mixOf, type SectionOptions } from './section.js';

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

function encodeInstances(numbers: Int32Array, { width, height }: Size): Promise<Buffer> {
  const raw = { width, height, channels: 1 } as const;
  return sharp(Uint16Array.from(numbers), { raw, limitInputPixels: false })
    .toColourspace('grey16')
    .png()
    .toBuffer();
}

export async function writeSyntheticDataset(
  folder: string,
  options: SyntheticDatasetOptions = {},
): Promise<SyntheticDataset> {
  const { cores = 4, tiles = 4, unlabelled = 0 } = options;
  const { seed, width, height, mmPerPx } = mixOf(options);
  const perCore = tiles + unlabelled;
  const area = width * height;
  const numbered = (index: number, count: number): string =>
    String(index + 1).padStart(Math.max(2, String(count).length), '0');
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
      ...options,
      seed: coreSeed,
      height: height * perCore,
    });
    const coreName = `core${numbered(core, cores)}`;
    if (options.instances) {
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
      if (!options.instances) continue;
      await writeAtomically(
        join(folder, 'instances', name),
        await encodeInstances(instances.subarray(start, end), picture),
      );
    }
    result.classes = classes;
    result.aggregateShare +=
      grains.reduce((total, grain) => total + grain.area, 0) / (cores * perCore * area);
    options.onProgress?.(core + 1, cores);
  }
  await writeClassesFile(folder, result.classes);
  return result;
}
