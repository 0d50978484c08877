// What the commands that run a model share.
import { Option, type Command } from 'commander';
import { extent, group } from 'd3-array';
import { someOf } from '../data/wording.js';
import { MAX_SCALE } from '../model/model-file.js';
import type { Model } from '../model/model.js';
import { Predictor } from '../predict/predictor.js';
import { isStarter, usesPixelSize, type ChosenScale } from '../predict/scale.js';
import type { ScanOptions } from '../predict/scan.js';
import { loadTunedVariants } from '../tune/cache.js';
import { adapterOption, withEngine, type DeviceFlags } from './device-options.js';
import { numberBetween, positiveNumber, wholeNumber } from './options.js';
import { note, warn } from './output.js';

export interface PredictorFlags extends DeviceFlags {
  tile?: number;
}

export const MODEL_ARGUMENT = ['<model>', "a model file, its run's folder, or the word starter"] as const;

export type ScanFlags = ScanOptions & { dpi?: number };

export function scaleOption(): Option {
  const help = 'resize images by this factor for the net, whatever the model and the pixel size say';
  return new Option('--scale <factor>', help).argParser(numberBetween(0.001, MAX_SCALE));
}

export function addScanOptions(command: Command): Command {
  const size = new Option('--mm-per-px <mm>', "the size of a pixel (default: each file's own)");
  return command
    .addOption(size.argParser(positiveNumber).conflicts('dpi'))
    .option('--dpi <n>', "the images' resolution", positiveNumber)
    .addOption(scaleOption())
    .option('--no-find-specimen', 'take each image whole, whatever lid it shows');
}

/** Picks these flags out of a command's options, and warns of a pixel size that the model cannot use. */
export function scanOptionsOf(
  model: Model,
  { dpi, mmPerPx = dpi && 25.4 / dpi, scale, findSpecimen }: ScanFlags,
): ScanOptions {
  if (mmPerPx !== undefined && scale === undefined && !usesPixelSize(model)) {
    warn(
      'The model does not know the pixel size that it was trained at, so it cannot match this one. Give --scale, or train with --mm-per-px or --dpi.',
    );
  }
  return { mmPerPx, scale, findSpecimen };
}

export type ScanRemarks = ChosenScale & { image: string; warnings: readonly string[] };

/** Says how the images were resized, and each warning once, with the images that it is about. */
export function remarkOn(model: Model, scans: readonly ScanRemarks[]): void {
  for (const [source, alike] of usesPixelSize(model) ? group(scans, (scan) => scan.scaleSource) : []) {
    const range = new Set(extent(alike, ({ scale }) => Number(scale.toPrecision(3))));
    const which = alike.length < scans.length ? ` for ${someOf(alike.map(({ image }) => image))}` : '';
    note(`Scale ${[...range].join(' to ')}${which}, ${source}.`);
  }
  for (const warning of new Set(scans.flatMap(({ warnings }) => warnings))) {
    const images = scans.filter(({ warnings }) => warnings.includes(warning)).map(({ image }) => image);
    warn(`${someOf(images)}: ${warning}`);
  }
  if (isStarter(model) && scans.length > 0) {
    note(
      'This is a first guess: the starter has seen only drawn grains. A few strokes and `rsnet train` teach it your material.',
    );
  }
}

export function addPredictorOptions(command: Command): Command {
  return command
    .option(
      '--tile <pixels>',
      'the longest side of a tile; less saves memory and gives the same result',
      wholeNumber(1),
    )
    .addOption(adapterOption());
}

/** Runs `work` with the model on the chosen adapter, and with the kernels that `rsnet tune` found best. */
export function withPredictor<T>(
  model: Model,
  { adapter, tile }: PredictorFlags,
  work: (predictor: Predictor) => Promise<T>,
): Promise<T> {
  return withEngine({ adapter }, (engine) => {
    const compile = { variants: loadTunedVariants(engine.adapter, warn) };
    return work(new Predictor(engine, model, { tile, compile }));
  });
}
