import { LRUCache } from 'lru-cache';
import { normaliserOf, scaledSize, scaleImage } from '../data/prepare.js';
import type { OnProgress, RgbImage, Size } from '../data/types.js';
import { fuse } from '../engine/fusion.js';
import { ancestry } from '../engine/graph.js';
import type { Program } from '../engine/program.js';
import type { CompileOptions, Step } from '../engine/runtime.js';
import { input } from '../engine/sources.js';
import { roundUp, type Tensor } from '../engine/tensor.js';
import { UserError } from '../errors.js';
import { probabilities } from '../kernels/activations.js';
import type { Engine } from '../model/engine.js';
import { standardRules } from '../kernels/fusions/index.js';
import { unpackImages } from '../kernels/pixels.js';
import { Layers } from '../model/layers.js';
import { weightValues, type Model } from '../model/model.js';
import { outputChannels, segment } from '../model/net.js';
import { Canvas, type Prediction } from './canvas.js';
import { cutTile, leastTile, planSpans, tileSize, type Tile } from './tiles.js';

export interface PredictorOptions {
  /** The longest side of a tile, in scaled pixels. Smaller tiles take less memory and more time. */
  readonly tile?: number;
  readonly compile?: CompileOptions;
}

export interface PredictOptions {
  /** Also return probability maps. */
  readonly probabilities?: boolean;
  /** Counts tiles. */
  readonly onProgress?: OnProgress;
  readonly signal?: AbortSignal;
}

/** A tile's largest tensor stays within WebGPU's default binding, which bounds memory on any device. */
const LARGEST_TENSOR_BYTES = 128 * 2 ** 20;
/** Beyond this, margins cost little and progress becomes coarse. */
const LONGEST_DEFAULT_TILE = 2048;
const MOST_PROGRAMS = 8;

/** Without this, tiles would differ from a single pass in the last bits, and so in a few labels. */
export const PREDICTION_TARGET = { shiftInvariant: true };

/** Segments images of any size with one model. The result does not depend on the tiles. */
export class Predictor {
  private readonly layers = new Layers();
  private readonly compileOptions: CompileOptions;
  private readonly longestTile: number;
  /** By tile size. Together they hold no more pixels than the largest tile. */
  private readonly programs: LRUCache<string, Program<'probabilities'>>;
  private queue: Promise<unknown> = Promise.resolve();
  private unwritten?: ReadonlyMap<string, Float32Array>;

  constructor(
    private readonly engine: Engine,
    readonly model: Model,
    { tile = LONGEST_DEFAULT_TILE, compile = {} }: PredictorOptions = {},
  ) {
    const { net } = model;
    if (!(tile >= leastTile(net))) {
      throw new UserError(
        `--tile ${tile} leaves no room inside this net's margins. Give ${leastTile(net)} or more.`,
      );
    }
    this.compileOptions = {
      ...compile,
      rules: compile.rules ?? standardRules,
      target: { ...PREDICTION_TARGET, ...compile.target },
    };
    this.longestTile = Math.min(Math.floor(tile), this.longestTileThatFits());
    this.programs = new LRUCache({
      max: MOST_PROGRAMS,
      maxSize: this.longestTile ** 2,
      dispose: (program) => program.destroy(),
    });
    this.unwritten = weightValues(model);
  }

  /** The labels of `image` at its own size. The image is left as it is. */
  predict(image: RgbImage, options: PredictOptions = {}): Promise<Prediction> {
    return this.inTurn(async () => {
      const scaled = await this.prepare(image);
      const channels = outputChannels(this.model.classes.length);
      const canvas = new Canvas(image, scaled, channels, options.probabilities ?? false);
      if (this.unwritten) await this.write(this.unwritten);
      await this.runTiles(scaled, canvas, options);
      return canvas.prediction;
    });
  }

  /** Predicts with other weights of the same net from now on, and compiles nothing anew. */
  setWeights(weights: ReadonlyMap<string, Float32Array>): Promise<void> {
    return this.inTurn(() => this.write(weights));
  }

  /** The step that predicts one tile of an image of this size, for tuning and profiling. */
  record(image: Size): Step<'probabilities'> {
    const [tile] = this.planTiles(scaledSize(image, this.model.scale));
    return { outputs: { probabilities: this.trace(tileSize(tile)) } };
  }

  /** Frees the device memory. The engine stays open. */
  destroy(): void {
    this.programs.clear();
    this.layers.release(this.engine);
    this.unwritten = weightValues(this.model);
  }

  /** Calls wait for each other, so that none evicts a program or changes weights that another is using. */
  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.queue.then(work);
    // Keeping the result here would keep a scan's labels alive.
    this.queue = Promise.allSettled([result]).then(() => undefined);
    return result;
  }

  private async write(weights: ReadonlyMap<string, Float32Array>): Promise<void> {
    const needed = this.layers.weights.entries().map(([name]) => [name, weights.get(name) ?? []] as const);
    await this.engine.write(this.layers.weights, new Map(needed));
    this.unwritten = undefined;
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

  private async runTiles(
    image: RgbImage,
    canvas: Canvas,
    { onProgress, signal }: PredictOptions,
  ): Promise<void> {
    const tiles = this.planTiles(image);
    const size = tileSize(tiles[0]);
    const program = await this.programFor(size);
    const pixels = new Uint32Array(size.width * size.height);
    // Tile by tile, which spares a copy of the whole scan.
    const normalise = this.model.normalise ? normaliserOf(image) : undefined;
    const start = (tile: Tile): Promise<{ probabilities: Float32Array }> => {
      cutTile(image, tile, pixels);
      normalise?.(new Uint8Array(pixels.buffer), 4);
      const run = program.run({ pixels });
      // Its failure is reported when it is awaited, which it never is once an earlier tile has failed.
      run.catch(() => {});
      return run;
    };

    onProgress?.(0, tiles.length);
    let running = start(tiles[0]);
    for (const [index, tile] of tiles.entries()) {
      signal?.throwIfAborted();
      const current = running;
      // The device works on the next tile while this one is painted.
      if (index + 1 < tiles.length) running = start(tiles[index + 1]);
      canvas.paint(tile, (await current).probabilities);
      onProgress?.(index + 1, tiles.length);
    }
  }

  private planTiles({ width, height }: Size): Tile[] {
    const { net } = this.model;
    if (this.longestTile < Math.min(leastTile(net), roundUp(Math.max(width, height), net.grid))) {
      throw new UserError(
        `This device's buffers are too small for a tile of ${net.name} at width ${net.width}. Use a narrower model.`,
      );
    }
    const across = planSpans(width, this.longestTile, net);
    return planSpans(height, this.longestTile, net).flatMap((rows) =>
      across.map((columns) => ({ rows, columns })),
    );
  }

  private trace({ width, height }: Size): Tensor {
    const { net, classes } = this.model;
    const images = unpackImages(input('pixels', [1, 1, height, width], { dataType: 'u32' }));
    return probabilities(segment(net, this.layers, images, classes.length));
  }

  /** Measured after fusion, which does away with the largest tensors: the concatenated skips. */
  private longestTileThatFits(): number {
    const { grid } = this.model.net;
    const { rules = [], maxBindingBytes = this.engine.maxBindingBytes } = this.compileOptions;
    const { roots } = fuse([this.trace({ width: grid, height: grid })], rules);
    const cellBytes = Math.max(...ancestry(roots).map((tensor) => (tensor.batch ? tensor.bytes : 0)));
    return grid * Math.floor(Math.sqrt(Math.min(maxBindingBytes, LARGEST_TENSOR_BYTES) / cellBytes));
  }

  private async programFor(size: Size): Promise<Program<'probabilities'>> {
    const key = `${size.width}x${size.height}`;
    const known = this.programs.get(key);
    if (known) return known;
    const pixels = size.width * size.height;
    // Room is made first, so that two large programs never hold memory at once.
    while (this.programs.calculatedSize + pixels > this.programs.maxSize) this.programs.pop();
    const outputs = { probabilities: this.trace(size) };
    const program = await this.engine.compile({ outputs }, this.compileOptions);
    this.programs.set(key, program, { size: pixels });
    return program;
  }
}
