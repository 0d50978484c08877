// Runs a net over an image of any size, tile by tile.
import { LRUCache } from 'lru-cache';
import type { Recolour } from '../data/prepare.js';
import type { OnProgress, RgbImage, Size } from '../data/types.js';
import { withoutGradientStops } from '../engine/autodiff.js';
import { fuse } from '../engine/fusion.js';
import { GpuError } from '../engine/gpu.js';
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
import { withAnchoredRuns } from './anchoring.js';
import { cutTile, leastTile, marginOf, planSpans, tileSize, type Span, type Tile } from './tiles.js';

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

/** A tile's largest tensor, where a binding may be that large. A program holds about four such. */
const LARGEST_TENSOR_BYTES = { cpu: 256 * 2 ** 20, gpu: 512 * 2 ** 20 };
/** WebGPU's default binding. A device that runs out of memory for larger tiles gets these. */
const MODEST_TENSOR_BYTES = 128 * 2 ** 20;
/** Beyond this, margins cost little and progress becomes coarse. */
const LONGEST_DEFAULT_TILE = 2048;
const MOST_PROGRAMS = 8;

/** Without this, tiles would differ from a single pass in the last bits. anchoring.ts makes the exceptions. */
export const PREDICTION_TARGET = { shiftInvariant: true };

/** Its values do not depend on the tiles. A caller awaits each call before the next. */
export class TileRunner {
  private readonly layers = new Layers();
  private readonly compileOptions: CompileOptions;
  private readonly longestTile: number;
  /** The most that a tile can have on this device. */
  private tilePixels: number;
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
    this.longestTile = Math.floor(tile);
    this.tilePixels = this.pixelsWithin(LARGEST_TENSOR_BYTES[engine.target.family]);
    this.programs = new LRUCache({
      max: MOST_PROGRAMS,
      maxSize: this.tilePixels,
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
    const { tiles, program } = await this.prepare(image, depth);
    const size = tileSize(tiles[0]);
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

  private async prepare(image: Size, depth: boolean): Promise<{ tiles: Tile[]; program: Program<string> }> {
    const tiles = this.planTiles(image);
    try {
      return { tiles, program: await this.programFor(tileSize(tiles[0]), depth) };
    } catch (error) {
      const modest = this.pixelsWithin(MODEST_TENSOR_BYTES);
      const isFull = error instanceof GpuError && error.message.includes('out of memory');
      if (!isFull || this.tilePixels <= modest) throw error;
      this.tilePixels = modest;
      return this.prepare(image, depth);
    }
  }

  /** Tiles are as near square as the image allows: one that is narrow leaves room for longer ones. */
  private planTiles({ width, height }: Size): Tile[] {
    const { net } = this.model;
    const spansOf = (length: number, room: number): Span[] => {
      const longest = Math.min(this.longestTile, net.grid * Math.floor(room / net.grid));
      if (longest < Math.min(leastTile(net), roundUp(length, net.grid))) {
        throw new UserError(
          `This device's buffers are too small for a tile of ${net.name} at width ${net.width}. Use a narrower model.`,
        );
      }
      return planSpans(length, longest, net);
    };
    const short = spansOf(Math.min(width, height), Math.sqrt(this.tilePixels));
    const long = spansOf(Math.max(width, height), this.tilePixels / short[0].length);
    const [across, down] = width < height ? [short, long] : [long, short];
    return down.flatMap((rows) => across.map((columns) => ({ rows, columns })));
  }

  /** The outputs for one tile, already fused. */
  private trace({ width, height }: Size, depth: boolean): Outputs {
    const { net, classes } = this.model;
    const images = unpackImages(input('pixels', [1, 1, height, width], { dataType: 'u32' }));
    const { logits, borders } = depth
      ? segmentWithBorders(net, this.layers, images, classes.length)
      : { logits: segment(net, this.layers, images, classes.length), borders: undefined };
    const written = withoutGradientStops([probabilities(logits), ...(borders ? [sigmoid(borders)] : [])]);
    const { roots } = fuse(written, this.compileOptions.rules!);
    // Interpolation reads one pixel of the margin.
    const [first, second] = withAnchoredRuns(roots, net.grid, marginOf(net) - 1);
    return { probabilities: first, ...(second && { depth: second }) };
  }

  /** The pixels of the largest tile whose tensors all fit a binding, and `bytes`. */
  private pixelsWithin(bytes: number): number {
    const { grid } = this.model.net;
    const { maxBindingBytes = this.engine.maxBindingBytes } = this.compileOptions;
    // This also declares every weight that any program will need.
    const outputs = Object.values(this.trace({ width: grid, height: grid }, this.model.borders ?? false));
    const cellBytes = Math.max(...ancestry(outputs).map((tensor) => (tensor.batch ? tensor.bytes : 0)));
    return Math.min(
      this.longestTile ** 2,
      grid ** 2 * Math.floor(Math.min(maxBindingBytes, bytes) / cellBytes),
    );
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
