// The sizes and the data that the suites share.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { writeSyntheticDataset } from '../src/data/synth/write-dataset.js';
import type { Engine } from '../src/model/engine.js';
import { cropCounts } from '../src/train/best-recipe.js';
import { resolveSettings, type Settings } from '../src/train/settings.js';
import { randomBatch } from '../src/train/step/batch.js';
import { Learner } from '../src/train/step/learner.js';
import type { TimedDispatch } from '../src/tune/profile.js';

export type Size = Pick<Settings, 'width' | 'crop' | 'batch'>;
export type Recipe = Settings['recipe'];

export const SMALL: Size = { width: 8, crop: 64, batch: 4 };
export const LARGE: Size = { width: 32, crop: 128, batch: 4 };
export const PAPER: Size = { width: 32, crop: 448, batch: 4 };

/** A step of `full` or `best` takes as many unlabelled crops as labelled ones. */
export function stepName(recipe: Recipe, { width, crop, batch }: Size): string {
  return `${recipe} w${width} ${recipe === 'base' ? batch : `${batch}+${batch}`}x${crop}x${crop}`;
}

/** A data set of synthetic cores, drawn on first use. */
export async function syntheticData(scratch: string): Promise<string> {
  const folder = join(scratch, 'data');
  if (!existsSync(folder)) await writeSyntheticDataset(folder, { cores: 2, tiles: 4, unlabelled: 4 });
  return folder;
}

const STEPS = 1_000_000;
export const RATE = 1e-3;

export function newLearner(engine: Engine, recipe: Recipe, size: Size): Learner {
  const settings = resolveSettings({ recipe, model: 'rsnet', ...size, steps: STEPS }, engine.target.family);
  return new Learner(engine, { settings, classCount: 2, prior: { mu: [0.64, 0.36], sigma: [0.1, 0.1] } });
}

/** R-S-Net's training steps on one random batch, from the middle of a run, where every loss is in use. */
export class Stepper {
  private readonly learner: Learner;
  private readonly batch: ReturnType<typeof randomBatch>;
  private next = STEPS / 2;

  constructor(engine: Engine, recipe: Recipe, size: Size) {
    this.learner = newLearner(engine, recipe, size);
    this.batch = randomBatch(this.learner.settings);
  }

  get crops(): number {
    const { settings } = this.learner;
    return settings.best ? cropCounts(settings).all : settings.batch * (settings.recipe === 'base' ? 1 : 2);
  }

  program(): ReturnType<Learner['programFor']> {
    return this.learner.programFor(this.next);
  }

  /** Uploads the batch, takes a step and reads the losses back. */
  async step(): Promise<void> {
    const losses = await (await this.program()).run(this.inputs());
    const failed = Object.entries<Float32Array>(losses).find(([, [loss]]) => !Number.isFinite(loss));
    if (failed) throw new Error(`The ${failed[0]} loss is ${failed[1]}, so this step's time means nothing`);
  }

  async profile(): Promise<TimedDispatch[]> {
    return (await (await this.program()).profile(this.inputs())).timings;
  }

  destroy(): void {
    this.learner.destroy();
  }

  private inputs(): ReturnType<Learner['inputs']> {
    return this.learner.inputs(this.next++, this.batch, RATE);
  }
}
