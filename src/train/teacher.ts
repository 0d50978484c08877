// The teacher of `best` labels unpainted pixels, in rounds. It is the net itself, but better placed: its
// weights are averaged over the rounds, it sees more than a crop, and it looks from two sides.
import { range } from 'd3-array';
import { DEEPEST } from '../data/depth.js';
import { Random } from '../data/random.js';
import { chooseWindow, mirrored } from '../data/sampling/crop.js';
import { pickerOf } from '../data/sampling/sampler.js';
import type { ImageStore, Window } from '../data/sampling/store.js';
import { OUTSIDE, type StoredImage } from '../data/sampling/stored-image.js';
import { IGNORE } from '../data/types.js';
import type { Program } from '../engine/program.js';
import type { CompileOptions } from '../engine/runtime.js';
import { input } from '../engine/sources.js';
import { roundUp, type Tensor } from '../engine/tensor.js';
import { probabilities, sigmoid } from '../kernels/activations.js';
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
    this.program ??= await this.engine.compile({ outputs: this.trace() }, this.compileOptions);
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

  private trace(): Record<string, Tensor> {
    const { net, classCount } = this.student;
    const images = unpackImages(input('images', [2, 1, this.side, this.side], { dataType: 'u32' }));
    if (this.best.borders === 0)
      return { classes: probabilities(segment(net, this.layers, images, classCount)) };
    const { logits, borders } = segmentWithBorders(net, this.layers, images, classCount);
    return { classes: probabilities(logits), depths: sigmoid(borders) };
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
      for (let x = 0; x < side; x++) {
        both[y * side + x] = both[2 * area - 1 - y * side - x] = words[row + mirrored(x, width)];
      }
    }
    const { classes, depths } = await this.program!.run({ images: both });

    const channels = classes.length / (2 * area);
    const pixels = new Uint8Array(4 * width * height);
    const kept = new Uint32Array(pixels.buffer);
    const depth = depths && this.best.guessedDepth ? new Uint8Array(width * height) : undefined;
    for (let y = 0, to = 0; y < height; y++) {
      for (let x = 0; x < width; x++, to++) {
        const at = y * side + x;
        kept[to] = both[at];
        const painted = pixels[4 * to + 3];
        if (depth)
          depth[to] = painted === OUTSIDE ? IGNORE : (DEEPEST * (depths[at] + depths[2 * area - 1 - at])) / 2;
        if (painted !== IGNORE) continue;
        let best = this.best.threshold;
        for (let label = 0; label < Math.max(2, channels); label++) {
          const channel = Math.min(label, channels - 1);
          const mean = (classes[channel * area + at] + classes[(channels + channel + 1) * area - 1 - at]) / 2;
          const probability = channels === 1 && label === 0 ? 1 - mean : mean;
          if (probability <= best) continue;
          best = probability;
          pixels[4 * to + 3] = label;
        }
      }
    }
    return { ...image, width, height, pixels, depth, weight: 1, unpainted: 0 };
  }
}
