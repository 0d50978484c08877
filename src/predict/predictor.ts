import { judgeFamiliarity, type Familiarity } from '../data/familiarity.js';
import { normaliserOf, scaledSize } from '../data/prepare.js';
import { findSpecimen, type Specimen } from '../data/specimen.js';
import type { OnProgress, RgbImage, Size } from '../data/types.js';
import type { Step } from '../engine/runtime.js';
import { UserError } from '../errors.js';
import type { Engine } from '../model/engine.js';
import type { Model } from '../model/model.js';
import { outputChannels } from '../model/net.js';
import { warnOfUnknownOptions } from '../unknown-options.js';
import { blendFactors, blendScales, type Painter } from './blend.js';
import { Canvas, type Maps } from './canvas.js';
import { chooseScale, isStarter, type ChosenScale, type ScaleOptions } from './scale.js';
import { TileRunner, type TileOptions } from './tile-runner.js';
import { boxOf, mapOfWhole, viewOf } from './view.js';

export { PREDICTION_TARGET } from './tile-runner.js';

export type PredictorOptions = TileOptions;

export interface PredictOptions extends ScaleOptions {
  /**
   * One byte a pixel, 0 beside the specimen. The net sees nothing of what lies there, and it is labelled as
   * background. `false` keeps the image whole. By default the specimen is looked for if the model `leavesOutLids`.
   */
  readonly specimen?: Uint8Array | false;
  /** Also return the grains' borders, if the model has learnt them. */
  readonly depth?: boolean;
  /** Also return probability maps. */
  readonly probabilities?: boolean;
  /** Counts tiles. */
  readonly onProgress?: OnProgress;
  readonly signal?: AbortSignal;
}

export interface Prediction extends Maps, ChosenScale {
  /** The specimen, if one was looked for and found on a lid. */
  readonly specimen?: Specimen;
  /** Whether the image looks like the training images. Null for a model that cannot know. */
  readonly familiarity: Familiarity | null;
}

/** Any other model was trained on whole images, lids and all, and expects them. */
export function leavesOutLids(model: Model): boolean {
  return model.framed ?? isStarter(model);
}

function checkImage({ width, height, data }: RgbImage): void {
  if (data.length > 0 && data.length === 3 * width * height) return;
  throw new UserError(`${data.length} bytes are no image of ${width} x ${height}. Give three bytes a pixel.`);
}

/** Segments images of any size with one model. The result does not depend on the tiles. */
export class Predictor {
  private readonly runner: TileRunner;
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    engine: Engine,
    readonly model: Model,
    options: PredictorOptions = {},
  ) {
    warnOfUnknownOptions('Predictor', options, { tile: true, compile: true });
    this.runner = new TileRunner(engine, model, options);
  }

  /** The labels of `image` at its own size. The image is left as it is. */
  predict(image: RgbImage, options: PredictOptions = {}): Promise<Prediction> {
    warnOfUnknownOptions('predict', options, {
      specimen: true,
      mmPerPx: true,
      scale: true,
      depth: true,
      probabilities: true,
      onProgress: true,
      signal: true,
    });
    return this.inTurn(() => this.segment(image, options));
  }

  /** Predicts with other weights of the same net from now on, and compiles nothing anew. */
  setWeights(weights: ReadonlyMap<string, Float32Array>): Promise<void> {
    return this.inTurn(() => this.runner.setWeights(weights));
  }

  /** The step that predicts one tile of an image of this size, for tuning and profiling. */
  record(image: Size): Step<'probabilities'> {
    return this.runner.record(scaledSize(image, chooseScale(this.model, image).scale));
  }

  /** Frees the device memory. The engine stays open. */
  destroy(): void {
    this.runner.destroy();
  }

  /** Calls wait for each other, so that none evicts a program or changes weights that another is using. */
  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.queue.then(work);
    // Keeping the result here would keep a scan's labels alive.
    this.queue = Promise.allSettled([result]).then(() => undefined);
    return result;
  }

  private async segment(image: RgbImage, options: PredictOptions): Promise<Prediction> {
    const { model } = this;
    const { probabilities = false, onProgress, signal } = options;
    checkImage(image);
    const found =
      options.specimen === undefined && leavesOutLids(model) ? await findSpecimen(image) : undefined;
    const specimen = options.specimen || found?.mask;
    const box = boxOf(image, specimen);
    let chosen = chooseScale(model, box, options);
    const view = await viewOf(image, box, chosen.scale, specimen);

    const depth = Boolean(options.depth && model.borders);
    const channels = outputChannels(model.classes.length);
    const canvas = new Canvas(image, box, view.image, channels, {
      probabilities,
      depth,
    });
    const paint: Painter = (seen, onto, onProgress) =>
      this.runner.run(seen.image, {
        depth,
        recolour: model.normalise ? normaliserOf(seen.image, seen.mask, model.leastDeviation) : undefined,
        onTile: (tile, values) => onto.paint(tile, values),
        onProgress,
        signal,
      });
    if (
      isStarter(model) &&
      options.scale === undefined &&
      channels === 1 &&
      blendFactors(view.image).length > 1
    ) {
      const { values, factor } = await blendScales(view, paint, { depth, onProgress });
      canvas.paintWhole(values);
      chosen = {
        scale: factor * chosen.scale,
        scaleSource: `the mean of a blend whose finest comes ${chosen.scaleSource}`,
      };
    } else {
      await paint(view, canvas, onProgress);
    }
    if (specimen) canvas.clearBeside(specimen);
    const judged = judgeFamiliarity(model.familiar, view.image, view.mask);
    const familiarity = judged && { ...judged, map: mapOfWhole(judged.map, box, image) };
    return { ...canvas.maps, ...chosen, specimen: found, familiarity };
  }
}
