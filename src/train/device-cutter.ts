// Cuts the batches of `best` with a kernel, so that a GPU does not wait for the host.
import { sum } from 'd3-array';
import { areaOf } from '../data/dataset.js';
import type { ImageStore } from '../data/sampling/store.js';
import type { DeviceArray } from '../engine/device-array.js';
import { GpuError } from '../engine/gpu.js';
import { defineOperation } from '../engine/operation.js';
import type { Program } from '../engine/program.js';
import { input } from '../engine/sources.js';
import type { Tensor } from '../engine/tensor.js';
import { threadGrid } from '../kernels/grids.js';
import { shader } from '../kernels/shader.js';
import type { Engine } from '../model/engine.js';
import { ImageStock, stockBytes, type Placed } from './image-stock.js';
import { DRAWN, type Cut } from './lessons.js';

/** WebGPU does not tell a device's memory. This much leaves a small card room for its work. */
const MOST_LASTING_BYTES = 512 * 2 ** 20;
const MAPS = ['labels', 'guesses'] as const;
/** As in cut-views.wgsl: the size of a `Cut`, and what stands for no map and no depths. */
const CUT_WORDS = 22;
const NONE = -1;

const CutViews = defineOperation<Record<'stock' | 'cuts' | 'batch', Tensor>, { side: number; quads: number }>(
  {
    name: 'cutViews',
    inputTypes: { stock: 'u32', cuts: 'u32', batch: 'u32' },
    shape: () => [1],
    launch: ({ attributes: params }) => ({
      shader: shader('cut-views'),
      grid: threadGrid(params.quads),
      constants: { MAPS: MAPS.length },
      params,
    }),
  },
);

function wordsOf({ view, map, box }: Cut, { pixels, depths = NONE, stride }: Placed): number[] {
  const { window, origin, right, down, offset, gain, greyGain, noise, seed } = view;
  const { left = 0, top = 0, width = 0, height = 0 } = box ?? {};
  return [
    ...[pixels / 4, map ? depths : NONE, stride, MAPS.findIndex((each) => each === map)],
    ...[(window.width - 1) << 16, (window.height - 1) << 16, ...origin, ...right, ...down],
    ...[left, top, left + width, top + height],
    ...[offset, gain, greyGain, noise, seed],
  ];
}

export interface BatchShape {
  readonly crops: number;
  readonly side: number;
  /** Of the largest window that a view reads, and of the largest image that the teacher labels. */
  readonly windowSide: number;
}

export class DeviceCutter {
  private constructor(
    private readonly shape: BatchShape,
    private readonly stock: ImageStock,
    private readonly arrays: { stock: DeviceArray; batch: DeviceArray },
    private readonly program: Program,
  ) {}

  /** Nothing if the device has no room, or a crop does not end on a word. The host then cuts the same bytes. */
  static async open(
    engine: Engine,
    store: ImageStore,
    shape: BatchShape,
    mostLastingBytes: number = MOST_LASTING_BYTES,
  ): Promise<DeviceCutter | undefined> {
    const { crops, side, windowSide } = shape;
    const quads = (crops * side ** 2) / 4;
    // Twice what the views of one step can need, so that a round's windows are seldom sent again.
    const passingBytes = 4 * crops * stockBytes(windowSide ** 2);
    const lastingBytes = Math.min(
      sum([...store.labelled, ...store.unlabelled], (image) => stockBytes(areaOf(image))) +
        DRAWN.count * stockBytes(DRAWN.side ** 2),
      mostLastingBytes,
      16 * Math.floor((engine.maxBindingBytes - passingBytes) / 16),
    );
    if (side % 2 !== 0 || lastingBytes < 0) return undefined;

    const arrays: DeviceArray[] = [];
    try {
      arrays.push(await engine.allocate('the training images', lastingBytes + passingBytes));
      arrays.push(await engine.allocate('a batch', 4 * (5 + MAPS.length) * quads));
    } catch (error) {
      arrays.forEach((array) => array.destroy());
      if (error instanceof GpuError && error.message.includes('out of memory')) return undefined;
      throw error;
    }
    const [stock, batch] = arrays;
    const cuts = input('cuts', [2 * crops, CUT_WORDS], { dataType: 'u32' });
    const cutting = CutViews.apply({ stock: stock.tensor(), cuts, batch: batch.tensor() }, { side, quads });
    const program = await engine.compile({ updates: [cutting] }, { guards: false });
    return new DeviceCutter(shape, new ImageStock(store, stock, lastingBytes), { stock, batch }, program);
  }

  /** Each crop has one whole cut, and one box at most. The batch lasts until the next is cut. */
  cut(cuts: readonly Cut[]): Record<'images' | (typeof MAPS)[number] | 'depths', DeviceArray> {
    const { crops, side } = this.shape;
    const { windows, written } = this.stock.place(
      cuts.map(({ view, map }) => ({ view, passing: map === 'guesses' })),
    );
    const words = new Uint32Array(2 * crops * CUT_WORDS);
    cuts.forEach((cut, index) =>
      words.set(wordsOf(cut, windows[index]), (2 * cut.slot + (cut.box ? 1 : 0)) * CUT_WORDS),
    );
    const batch = this.arrays.batch.filledBy(Promise.all([written, this.program.run({ cuts: words })]));
    const pixels = crops * side ** 2;
    const [labels, guesses, depths] = [4, 5, 6].map((at) => batch.subarray(at * pixels, (at + 1) * pixels));
    return { images: batch.subarray(0, 4 * pixels), labels, guesses, depths };
  }

  destroy(): void {
    this.program.destroy();
    Object.values(this.arrays).forEach((array) => array.destroy());
  }
}
