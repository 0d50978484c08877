// The teacher of `best` labels unpainted pixels, in rounds. It is the net itself, but better placed: its
// weights are averaged over the rounds, it sees more than a crop, and it looks from two sides.
import { range } from 'd3-array';
import { DEEPEST } from '../data/depth.js';
import { Random } from '../data/random.js';
import { chooseWindow, mirrored } from '../data/sampling/crop.js';
import { pickerOf } from '../data/sampling/sampler.js';
import type { ImageStore, Window } from '../data/sampling/store.js';
import { OUTSIDE, type StoredImage } from '../data/sampling/stored-image.js';
import { piecesOf } from '../data/specimen/regions.js';
import { IGNORE, type LabelMap } from '../data/types.js';
import type { Program } from '../engine/program.js';
import type { CompileOptions } from '../engine/runtime.js';
import { input } from '../engine/sources.js';
import { roundUp, type Tensor } from '../engine/tensor.js';
import { probabilities, sigmoid } from '../kernels/activations.js';
import { teacherGuess } from '../kernels/losses/teacher-guess.js';
import { unpackImages } from '../kernels/pixels.js';
import type { Engine } from '../model/engine.js';
import { Layers } from '../model/layers.js';
import { segment, segmentWithBorders } from '../model/net.js';
import type { BestNumbers } from './best-recipe.js';
import type { Settings } from './settings.js';
import { declaredIn } from './step/calibrate.js';
import type { Student } from './step/objective.js';

type Values = ReadonlyMap<string, Float32Array>;

/** How much longer a window's side is than a crop's. */
const MARGIN = 64;
const CROPS_A_WINDOW = 10;
const LEAST_GRAIN = 60;

/** Takes back the guesses of tiny grains. Most are sand or dust, which a net that learns them sees ever more of. */
export function forgetSpecks({ width, height, data: labels }: LabelMap): void {
  const data = labels.map((label) => Number(label !== 0 && label !== IGNORE));
  for (const piece of piecesOf({ width, height, data })) {
    if (piece.length < LEAST_GRAIN) for (const at of piece) labels[at] = IGNORE;
  }
}

/** The teacher's weights for a new round, from those of its last and the student's plain ones. */
export function nextTeacher(last: Values | undefined, student: Values, memory: number): Values {
  if (!last) return student;
  const blended = (name: string, values: Float32Array): Float32Array => {
    const before = last.get(name)!;
    return values.map((value, at) => value + memory * (before[at] - value));
  };
  return new Map([...student].map(([name, values]) => [name, blended(name, values)]));
}

export class Teacher {
  private readonly layers = new Layers();
  readonly side: number;
  private program?: Program;

  constructor(
    private readonly engine: Engine,
    private readonly student: Student & { readonly settings: Settings },
    private readonly best: BestNumbers,
    private readonly compileOptions?: CompileOptions,
  ) {
    this.side = roundUp(student.settings.crop + MARGIN, student.net.grid);
  }

  /** Windows of the store's unpainted parts, with the labels and depths that the plain `weights` give. */
  async label(store: ImageStore, round: number, weights: Values): Promise<StoredImage[]> {
    const { seed, batch } = this.student.settings;
    this.program ??= await this.engine.compile({ outputs: { guess: this.trace() } }, this.compileOptions);
    await this.engine.write(this.layers.weights, declaredIn(this.layers.weights, weights));

    const random = new Random(seed, 'round', round);
    const images = [...store.labelled, ...store.unlabelled].filter(({ unpainted }) => unpainted > 0);
    if (images.length === 0) return [];
    const pick = pickerOf(images.map((image) => ({ ...image, weight: image.unpainted, anchors: undefined })));
    const windows = range(Math.ceil((this.best.roundSteps * batch) / CROPS_A_WINDOW)).map(() => {
      const image = pick(random);
      return this.labelWindow(store, image, chooseWindow(image, this.side, random));
    });
    return Promise.all(windows);
  }

  destroy(): void {
    this.program?.destroy();
    this.layers.release(this.engine);
  }

  private get guessesDepth(): boolean {
    return this.best.borders > 0;
  }

  private trace(): Tensor {
    const { net, classCount } = this.student;
    const images = unpackImages(input('images', [2, 1, this.side, this.side], { dataType: 'u32' }));
    const { logits, borders } = this.guessesDepth
      ? segmentWithBorders(net, this.layers, images, classCount)
      : { logits: segment(net, this.layers, images, classCount), borders: undefined };
    const looks = { classes: probabilities(logits), depths: borders && sigmoid(borders) };
    return teacherGuess(looks, { threshold: this.best.threshold, deepest: DEEPEST });
  }

  private async labelWindow(store: ImageStore, image: StoredImage, window: Window): Promise<StoredImage> {
    const { side } = this;
    const area = side * side;
    const { width, height } = window;
    const source = store.read(image, window);
    const words = new Uint32Array(source.pixels.buffer, source.pixels.byteOffset, source.pixels.length / 4);
    // The window, continued by its mirror image where it is small, and the same turned by half.
    const both = new Uint32Array(2 * area);
    for (let y = 0; y < side; y++) {
      const row = (mirrored(y, height) * source.stride) / 4;
      both.set(words.subarray(row, row + width), y * side);
      for (let x = width; x < side; x++) both[y * side + x] = words[row + mirrored(x, width)];
    }
    both.copyWithin(area, 0, area).subarray(area).reverse();
    const kept = new Uint32Array(width * height);
    for (let y = 0; y < height; y++) kept.set(both.subarray(y * side, y * side + width), y * width);
    const { guess } = await this.program!.run({ images: both });

    // A byte keeps the label, and drops the depth above it.
    const labels = new Uint8Array(guess);
    forgetSpecks({ width: side, height: side, data: labels });
    const pixels = new Uint8Array(kept.buffer);
    const depth = this.guessesDepth ? new Uint8Array(width * height) : undefined;
    for (let y = 0, to = 0; y < height; y++) {
      for (let x = 0; x < width; x++, to++) {
        const from = y * side + x;
        const painted = pixels[4 * to + 3];
        if (painted === IGNORE) pixels[4 * to + 3] = labels[from];
        if (depth) depth[to] = painted === OUTSIDE ? IGNORE : guess[from] >> 8;
      }
    }
    return { ...image, width, height, pixels, depth, weight: 1, unpainted: 0 };
  }
}
