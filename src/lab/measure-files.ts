import { readMask } from '../data/masks/read-masks.js';
import { readImage } from '../data/read-image.js';
import type { ReadOptions } from '../data/types.js';
import { reportOnEach } from './batch.js';
import { companionsIn, describeInput, ownDpiOf, pixelsOf, readSpecimen, requireSize } from './inputs.js';
import type { LabOptions } from './options.js';
import type { Summary } from '../report/lab/result.js';

export interface MeasureFilesOptions extends LabOptions, ReadOptions {
  /** The scan to show under the overlay, or a folder with one under each mask's name. */
  image?: string;
}

/** Measures masks, given as files or folders, and writes their reports into `options.out`. */
export async function measureFiles(paths: string[], options: MeasureFilesOptions): Promise<Summary> {
  const specimenOf = await companionsIn(options.specimen, '--specimen');
  const scanOf = await companionsIn(options.image, '--image');
  return reportOnEach(paths, { ...options, polygons: true }, async (file) => {
    const mask = await readMask(file, options);
    const scanFile = scanOf(file);
    const ownDpi = await ownDpiOf(scanFile === undefined ? [file] : [scanFile, file], options);
    const { specimen, inputs } = await readSpecimen(mask, { scanFile, specimenFile: specimenOf(file) });
    inputs.unshift(
      await describeInput('mask', file, `${pixelsOf(mask)}; classes: ${mask.classes.join(', ')}`),
    );
    const core = { file, mask, classNames: mask.classes, specimen, ownDpi, inputs, warnings: mask.warnings };
    if (scanFile === undefined) return core;

    const scan = await readImage(scanFile, options);
    requireSize(scanFile, scan, mask);
    inputs.push(await describeInput('scan', scanFile, pixelsOf(scan)));
    return { ...core, scan };
  });
}
