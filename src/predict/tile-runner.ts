// Runs a net over an image of any size, tile by tile.
import { LRUCache } from 'lru-cache';
import type { Recolour } from '../data/prepare.js';
import type { OnProgress, RgbImage, Size } from '../data/types.js';
import { fuse } from '../engine/fusion.js';
import { ancestry } from '../engine/graph.js';
import type { Program } from '../engine/program.js';
import type { CompileOptions, Step } from '../engine/runtime.js';
import { input } from '../engine/sources.js';
import { roundUp, type Tensor } from '../engine/tensor.js';
import { UserError } from '../errors.js';
import { probabilities, sigmoid } from '../kernels/activations.js';
import { standardRules } from '../kernels/fusions/index.js';
import { unpackImages } from '../kernels/pixels.js';
import type { Engine } from '../model/engine.js';
import { Layers } from '../model/layers.js';
import { weightValues, type Model } from '../model/model.js';
import { segment, segmentWithBorders } from '../model/net.js';
import { cutTile, leastTile, planSpans, tileSize, type Tile } from './tiles.js';

export interface TileOptions {
  /** The longest side of a tile, in scaled pixels. Smaller tiles take less memory and more time. */
  readonly tile?: number;
  readonly compile?: CompileOptions;
}

/** Planes of a tile's size, from 0 to 1. */
export interface TileValues {
  readonly probabilities: Float32Array;
  readonly depth?: Float32Array;
}

export interface RunOptions {
  /** Also computes the second output, which the model must have. */
  readonly depth?: boolean;
  /** Applied to each tile's pixels, which spares a copy of the whole scan. */
  readonly recolour?: Recolour;
  readonly onTile: (tile: Tile, values: TileValues) => void;
  /** Counts tiles. */
  readonly onProgress?: OnProgress;
  readonly signal?: AbortSignal;
}

type Outputs = Record<string, Tensor>;

/** A tile's largest tensor stays within WebGPU's default binding, which bounds memory on any device. */
const LARGEST_TENSOR_BYTES = 128 * 2 ** 20;
/** Beyond this, margins cost little and progress becomes coarse. */
const LONGEST_DEFAULT_TILE = 2048;
const MOST_PROGRAMS = 8;

/** Without this, tiles would differ from a single pass in the last bits, and so in a few labels. */
export const PREDICTION_TARGET = { shiftInvariant: true };

/** Its values do not depend on the tiles. A caller awaits each call before the next. */
export class TileRunner {
  private readonly layers = new Layers();
  private readonly compileOptions: CompileOptions;
  private readonly longestTile: number;
  /** By tile size and outputs. Together they hold no more pixels than the largest tile. */
  private readonly programs: LRUCache<string, Program<string>>;
  private unwritten?: ReadonlyMap<string, Float32Array>;

  constructor(
    private readonly engine: Engine,
    private readonly model: Model,
    { tile = LONGEST_DEFAULT_TILE, compile = {} }: TileOptions = {},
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

  /** `image` is at the size at which the net sees it, and is left as it is. */
  async run(
    image: RgbImage,
    { depth = false, recolour, onTile, onProgress, signal }: RunOptions,
  ): Promise<void> {
    if (this.unwritten) await this.setWeights(this.unwritten);
    const tiles = this.planTiles(image);
    const size = tileSize(tiles[0]);
    const program = await this.programFor(size, depth);
    const pixels = new Uint32Array(size.width * size.height);
    const start = (tile: Tile): Promise<Record<string, Float32Array>> => {
      cutTile(image, tile, pixels);
      recolour?.(new Uint8Array(pixels.buffer), 4);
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
      const values = await current;
      onTile(tile, { probabilities: values.probabilities, depth: values.depth });
      onProgress?.(index + 1, tiles.length);
    }
  }

  async setWeights(weights: ReadonlyMap<string, Float32Array>): Promise<void> {
    const needed = this.layers.weights.entries().map(([name]) => [name, weights.get(name) ?? []] as const);
    await this.engine.write(this.layers.weights, new Map(needed));
    this.unwritten = undefined;
  }

  /** The step for one tile of an image that the net sees at this size. */
  record(image: Size): Step<'probabilities'> {
    const [tile] = this.planTiles(image);
    return { outputs: { probabilities: this.trace(tileSize(tile), false).probabilities } };
  }

  /** Frees the device memory. The engine stays open. */
  destroy(): void {
    this.programs.clear();
    this.layers.release(this.engine);
    this.unwritten = weightValues(this.model);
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

  private trace({ width, height }: Size, depth: boolean): Outputs {
    const { net, classes } = this.model;
    const images = unpackImages(input('pixels', [1, 1, height, width], { dataType: 'u32' }));
    if (!depth) return { probabilities: probabilities(segment(net, this.layers, images, classes.length)) };
    const { logits, borders } = segmentWithBorders(net, this.layers, images, classes.length);
    return { probabilities: probabilities(logits), depth: sigmoid(borders) };
  }

  /** Measured after fusion, which does away with the largest tensors: the concatenated skips. */
  private longestTileThatFits(): number {
    const { grid } = this.model.net;
    const { rules = [], maxBindingBytes = this.engine.maxBindingBytes } = this.compileOptions;
    // This also declares every weight that any program will need.
    const outputs = this.trace({ width: grid, height: grid }, this.model.borders ?? false);
    const { roots } = fuse(Object.values(outputs), rules);
    const cellBytes = Math.max(...ancestry(roots).map((tensor) => (tensor.batch ? tensor.bytes : 0)));
    return grid * Math.floor(Math.sqrt(Math.min(maxBindingBytes, LARGEST_TENSOR_BYTES) / cellBytes));
  }

  private async programFor(size: Size, depth: boolean): Promise<Program<string>> {
    const key = `${size.width}x${size.height} ${depth}`;
    const known = this.programs.get(key);
    if (known) return known;
    const pixels = size.width * size.height;
    // Room is made first, so that two large programs never hold memory at once.
    while (this.programs.calculatedSize + pixels > this.programs.maxSize) this.programs.pop();
    const outputs = this.trace(size, depth);
    const program = await this.engine.compile({ outputs }, this.compileOptions);
    this.programs.set(key, program, { size: pixels });
    return program;
  }
}
