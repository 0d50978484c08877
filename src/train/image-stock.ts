// The images that crops are cut from, in one array on the device.
import { areaOf } from '../data/dataset.js';
import type { ImageStore, Window } from '../data/sampling/store.js';
import type { StoredImage } from '../data/sampling/stored-image.js';
import type { View } from '../data/sampling/views.js';
import type { DeviceArray } from '../engine/device-array.js';
import { roundUp } from '../engine/tensor.js';

/** Where a rectangle of pixels begins in the array, in bytes, and the pixels from one row to the next. */
export interface Placed {
  readonly pixels: number;
  readonly depths: number | undefined;
  readonly stride: number;
}

/** A view, and whether its image serves for a few steps only. */
export type Wanted = { readonly view: View; readonly passing: boolean };

/** Four bytes a pixel for colour and label, and one for the depth. */
export const stockBytes = (pixels: number): number => roundUp(5 * pixels, 4);

function packRows(source: Uint8Array, stride: number, rowBytes: number, rows: number): Uint8Array {
  if (stride === rowBytes) return source.subarray(0, rows * rowBytes);
  const packed = new Uint8Array(rows * rowBytes);
  for (let y = 0; y < rows; y++) packed.set(source.subarray(y * stride, y * stride + rowBytes), y * rowBytes);
  return packed;
}

/**
 * An image goes to the device when it is first needed. It stays in the first `lastingBytes` of the array while
 * there is room. The rest takes passing images, and the viewed window of any other, and is emptied when full.
 */
export class ImageStock {
  private readonly lasting = { images: new Map<StoredImage, Placed>(), end: 0 };
  private readonly passing = { images: new Map<StoredImage, Placed>(), end: Infinity };
  private writes: Promise<void>[] = [];

  constructor(
    private readonly store: ImageStore,
    private readonly array: DeviceArray,
    private readonly lastingBytes: number,
  ) {}

  /** Where the window of each view lies, until the next call. `written` fails if an upload does. */
  place(wanted: readonly Wanted[]): { windows: Placed[]; written: Promise<unknown> } {
    const most = wanted.reduce(
      (bytes, { view, passing }) => bytes + stockBytes(areaOf(passing ? view.image : view.window)),
      0,
    );
    if (this.passing.end + most > this.array.byteLength) {
      this.passing.images.clear();
      this.passing.end = this.lastingBytes;
    }
    this.writes = [];
    return { windows: wanted.map((each) => this.windowOf(each)), written: Promise.all(this.writes) };
  }

  private windowOf({ view: { image, window }, passing }: Wanted): Placed {
    const shelf = passing ? this.passing : this.lasting;
    if (!shelf.images.has(image)) {
      const fits = passing || shelf.end + stockBytes(areaOf(image)) <= this.lastingBytes;
      if (!fits) return this.upload(this.passing, image, window);
      const whole = { left: 0, top: 0, width: image.width, height: image.height };
      shelf.images.set(image, this.upload(shelf, image, whole));
    }
    const { pixels, depths, stride } = shelf.images.get(image)!;
    const first = window.top * stride + window.left;
    return { pixels: pixels + 4 * first, depths: depths && depths + first, stride };
  }

  private upload(shelf: { end: number }, image: StoredImage, part: Window): Placed {
    const { left, top, width, height } = part;
    const [pixels, depths] = [shelf.end, shelf.end + 4 * width * height];
    shelf.end += stockBytes(width * height);
    const source = this.store.read(image, part);
    this.writes.push(this.array.write(pixels, packRows(source.pixels, source.stride, 4 * width, height)));
    if (!image.depth) return { pixels, depths: undefined, stride: width };
    const rows = packRows(image.depth.subarray(top * image.width + left), image.width, width, height);
    this.writes.push(this.array.write(depths, rows));
    return { pixels, depths, stride: width };
  }
}
