import { listMasks } from '../data/masks/list-masks.js';
import { readImage } from '../data/read-image.js';
import type { ReadOptions } from '../data/types.js';
import type { Summary } from '../report/lab/result.js';
import { warnOfUnknownOptions, type KnownOptions } from '../unknown-options.js';
import { reportOnEach } from './batch.js';
import { companionsIn, describeInput, ownPixelSize, pixelsOf, readSpecimen, requireSize } from './inputs.js';
import { LAB_OPTIONS, type LabOptions } from './options.js';

export interface MeasureFilesOptions extends LabOptions, ReadOptions {
  /** The scan to show under the overlay, or a folder with one under each mask's name. */
  image?: string;
}

const OPTIONS: KnownOptions<MeasureFilesOptions> = {
  ...LAB_OPTIONS,
  image: true,
  classes: true,
  maskValues: true,
  ignore: true,
  imageBits: true,
};

/** Measures masks, given as files or folders, and writes their reports into `options.out`. */
export async function measureFiles(paths: readonly string[], options: MeasureFilesOptions): Promise<Summary> {
  warnOfUnknownOptions('measureFiles', options, OPTIONS);
  const { classes, maskValues, ignore, imageBits } = options;
  const specimenOf = await companionsIn(options.specimen, 'specimen');
  const scanOf = await companionsIn(options.image, 'image');
  return reportOnEach(paths, options, listMasks, async ({ path: file, imageName, image, read }, own) => {
    const scanFile = scanOf(file, imageName);
    const mask = await read({ classes, maskValues, ignore }, scanFile);
    const ownSize = await ownPixelSize([scanFile ?? image ?? [], file].flat(), own);
    const { inputs, ...specimen } = await readSpecimen(mask, own, {
      scanFile,
      specimenFile: specimenOf(file, imageName),
    });
    inputs.unshift(
      await describeInput('mask', file, `${pixelsOf(mask)}; classes: ${mask.classes.join(', ')}`),
    );
    const core = {
      file,
      mask,
      classNames: mask.classes,
      ...specimen,
      ownSize,
      inputs,
      warnings: mask.warnings,
    };
    if (scanFile === undefined) return core;

    const scan = await readImage(scanFile, { imageBits });
    requireSize(scanFile, scan, mask);
    inputs.push(await describeInput('scan', scanFile, pixelsOf(scan)));
    return { ...core, scan };
  });
}
