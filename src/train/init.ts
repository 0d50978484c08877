// Starting from a trained model.
import { createHash } from 'node:crypto';
import { existsSync, realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { range } from 'd3-array';
import type { CompileOptions } from '../engine/runtime.js';
import { UserError } from '../errors.js';
import type { Engine } from '../model/engine.js';
import { weightValues, type Model } from '../model/model.js';
import { readBytes } from '../platform/files.js';
import { loadModel, modelPath } from '../predict/model-files.js';
import type { Feed } from './batches.js';
import { currentBest } from './best-recipe.js';
import type { TrainOptions } from './options.js';
import { cannotResume } from './run/differences.js';
import { runPaths } from './run/folder.js';
import type { RunRecord } from './run/record.js';
import { flagOf, type Choices } from './settings.js';
import { calibrateNorms, declaredIn } from './step/calibrate.js';
import type { Learner } from './step/learner.js';

const CALIBRATION_BATCHES = 8;

type Values = ReadonlyMap<string, Float32Array>;

export interface Start {
  readonly model: Model;
  readonly path: string;
  readonly hash: string;
}

/** The model to start from. A resumed run needs it only until it has a checkpoint. */
export async function openStart(
  { init, out, net }: TrainOptions,
  previous?: RunRecord,
): Promise<Start | undefined> {
  const paths = runPaths(out);
  const named = init ?? (existsSync(paths.checkpoint) ? undefined : previous?.init?.path);
  if (named === undefined) return undefined;
  const path = await modelPath(named);
  const model = await loadModel(path, { net });
  if (Object.values(paths).some((own) => existsSync(own) && realpathSync(own) === realpathSync(path))) {
    throw new UserError(
      `--init ${path} belongs to the run in ${out}, and would be replaced. Choose another --out.`,
    );
  }
  const hash = createHash('sha256')
    .update(await readBytes(path))
    .digest('hex')
    .slice(0, 16);
  if (previous && previous.init?.hash !== hash) {
    const before = previous.init ? `another model (then at ${previous.init.path})` : 'no model';
    throw cannotResume(out, `--init is ${path}, but the run started from ${before}`);
  }
  return { model, path: resolve(path), hash };
}

/** The model decides the net, and unless told otherwise how images are prepared for it. */
export function choicesOfModel({ model, path }: Start, asked: Choices, mmPerPx?: number): Choices {
  const fixed = { model: model.net.name, width: model.net.width };
  for (const name of ['model', 'width'] as const) {
    if (asked[name] === undefined || asked[name] === fixed[name]) continue;
    const flag = flagOf(name);
    throw new UserError(
      `${flag} ${asked[name]} does not suit --init ${path}, whose ${name} is ${fixed[name]}. Leave ${flag} out.`,
    );
  }
  const scale = mmPerPx && model.mmPerPx ? mmPerPx / model.mmPerPx : model.scale;
  return { scale, normalise: model.normalise, ...asked, ...fixed };
}

/** Two classes are always a background and a foreground, whatever they are called. */
export function hasSameClasses({ classes }: Model, others: readonly string[]): boolean {
  return classes.length === others.length && (classes.length === 2 || classes.join() === others.join());
}

/** The model's weights, but for the output layers where the classes are others. */
export function weightsToKeep(model: Model, classes: readonly string[]): Values {
  const suits = (name: string): boolean => hasSameClasses(model, classes) || !name.includes('.classes.');
  return new Map([...weightValues(model)].filter(([name]) => suits(name)));
}

/** Gives the learner these plain weights. Its batch norms are fitted to the feed's first batches. */
export async function startFrom(
  engine: Engine,
  learner: Learner,
  weights: Values,
  feed: Pick<Feed, 'batchAt'>,
  compile?: CompileOptions,
): Promise<void> {
  await engine.write(learner.weights, declaredIn(learner.weights, weights));
  const { best, crop } = learner.settings;
  if (!best || currentBest(learner.settings)?.batchNorm === false) return;
  const batches = range(CALIBRATION_BATCHES).map((step) => feed.batchAt(step).images);
  const sample = { shape: [batches[0].byteLength / (4 * crop * crop), 1, crop, crop], batches };
  await engine.write(learner.weights, await calibrateNorms(engine, learner, weights, sample, compile));
}
