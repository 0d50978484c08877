import { normaliserOf, scaledSize, scaleImage } from '../data/prepare.js';
import type { OnProgress, RgbImage, Size } from '../data/types.js';
import type { Step } from '../engine/runtime.js';
import { UserError } from '../errors.js';
import type { Engine } from '../model/engine.js';
import type { Model } from '../model/model.js';
import { outputChannels } from '../model/net.js';
import { Canvas, type Prediction } from './canvas.js';
import { TileRunner, type TileOptions } from './tile-runner.js';

export { PREDICTION_TARGET } from './tile-runner.js';

export type PredictorOptions = TileOptions;

export interface PredictOptions {
  /** Also return probability maps. */
  readonly probabilities?: boolean;
  /** Counts tiles. */
  readonly onProgress?: OnProgress;
  readonly signal?: AbortSignal;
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
    this.runner = new TileRunner(engine, model, options);
  }

  /** The labels of `image` at its own size. The image is left as it is. */
  predict(image: RgbImage, options: PredictOptions = {}): Promise<Prediction> {
    return this.inTurn(async () => {
      const scaled = await this.prepare(image);
      const channels = outputChannels(this.model.classes.length);
      const canvas = new Canvas(image, scaled, channels, options.probabilities ?? false);
      await this.runner.run(scaled, {
        recolour: this.model.normalise ? normaliserOf(scaled) : undefined,
        onTile: (tile, { probabilities }) => canvas.paint(tile, probabilities),
        onProgress: options.onProgress,
        signal: options.signal,
      });
      return canvas.prediction;
    });
  }

  /** Predicts with other weights of the same net from now on, and compiles nothing anew. */
  setWeights(weights: ReadonlyMap<string, Float32Array>): Promise<void> {
    return this.inTurn(() => this.runner.setWeights(weights));
  }

  /** The step that predicts one tile of an image of this size, for tuning and profiling. */
  record(image: Size): Step<'probabilities'> {
    return this.runner.record(scaledSize(image, this.model.scale));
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

  private async prepare(image: RgbImage): Promise<RgbImage> {
    const { width, height, data } = image;
    if (!(data.length > 0 && data.length === 3 * width * height)) {
      throw new UserError(
        `${data.length} bytes are no image of ${width} x ${height}. Give three bytes a pixel.`,
      );
    }
    return scaleImage(image, this.model.scale);
  }
}
