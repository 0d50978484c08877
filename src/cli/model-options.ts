// What the commands that run a model share.
import type { Command } from 'commander';
import type { Model } from '../model/model.js';
import { Predictor } from '../predict/predictor.js';
import { loadTunedVariants } from '../tune/cache.js';
import { adapterOption, withEngine, type DeviceFlags } from './device-options.js';
import { wholeNumber } from './options.js';
import { warn } from './output.js';

export interface PredictorFlags extends DeviceFlags {
  tile?: number;
}

export const MODEL_ARGUMENT = ['<model>', "a model file, or its run's folder"] as const;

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
