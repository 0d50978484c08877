// Turns shapes into pixels, and keeps count of the work: a small file can ask for hours of it.
import { sort } from 'd3-array';
import { Flaw } from '../text-file.js';
import { countCrossings, forEachSpan, pixelsIn, spansInside, type Ring, type Spans } from '../polygon.js';
import { MAX_PIXELS, type Size } from '../types.js';
import { sizeText, thousands } from '../wording.js';

const MAX_CROSSINGS = 20_000_000;
const MAX_COVERED = 2 * MAX_PIXELS;

export class Raster implements Size {
  readonly width: number;
  readonly height: number;
  private crossings = 0;
  private covered = 0;
  /** All zeros between uses. */
  private scratch?: Uint8Array;

  constructor({ width, height }: Size) {
    this.width = width;
    this.height = height;
  }

  /**
   * Each polygon is its rings, by the even-odd rule. One that lies wholly within larger ones is a hole,
   * as it would add nothing otherwise: formats that lack holes get them written so.
   */
  polygons(polygons: readonly (readonly Ring[])[]): Spans {
    const parts = polygons.map((rings) => {
      this.cross(countCrossings(rings, this));
      const spans = spansInside(rings, this);
      return { spans, pixels: this.cover(pixelsIn(spans)) };
    });
    if (parts.length === 1) return parts[0].spans;

    const scratch = (this.scratch ??= new Uint8Array(this.width * this.height));
    const largestFirst = sort(parts, ({ pixels }) => -pixels);
    for (const { spans, pixels } of largestFirst) {
      let isHole = pixels < largestFirst[0].pixels;
      forEachSpan(spans, (start, end) => (isHole &&= !scratch.subarray(start, end).includes(0)));
      forEachSpan(spans, (start, end) => scratch.fill(Number(!isHole), start, end));
    }
    const ends: number[] = [];
    for (const { spans } of parts) {
      forEachSpan(spans, (start, end) => {
        this.collect(scratch, 0, start, end, ends);
        scratch.fill(0, start, end);
      });
    }
    return Uint32Array.from(ends);
  }

  /** From the lengths of the runs outside and inside by turns, column by column. */
  columnRuns(lengths: readonly number[], size: Size): Spans {
    const { width, height } = this.requireSize(size);
    // A row's span starts or ends wherever a pixel differs from its left neighbour, one column earlier.
    const count = lengths.length - (lengths.length % 2);
    const changes = new Uint32Array(2 * count);
    for (let k = 0, at = 0; k < count; k++) {
      changes[k] = at += lengths[k];
      changes[count + k] = at + height;
    }
    const spans = new Uint32Array(this.cross(pixelsIn(changes.sort())));
    let filled = 0;
    forEachSpan(changes, (start, end) => {
      for (let at = start; at < end; at++) spans[filled++] = (at % height) * width + Math.floor(at / height);
    });
    this.cover(pixelsIn(spans.sort()));
    return spans;
  }

  /** The pixels of a brush's layer that are more than half as strong as its strongest. */
  async layer(size: Size, decode: () => Uint8Array | Promise<Uint8Array>): Promise<Spans> {
    const { width, height } = this.requireSize(size);
    this.cover(width * height);
    const strengths = await decode();
    let strongest = 0;
    for (let at = 0; at < strengths.length; at++) if (strengths[at] > strongest) strongest = strengths[at];
    const ends: number[] = [];
    for (let row = 0; row < height; row++)
      this.collect(strengths, strongest / 2, row * width, (row + 1) * width, ends);
    return Uint32Array.from(ends);
  }

  private collect(strengths: Uint8Array, above: number, start: number, end: number, ends: number[]): void {
    const before = ends.length;
    for (let at = start, inside = false; at <= end; at++) {
      if (inside === (at < end && strengths[at] > above)) continue;
      inside = !inside;
      ends.push(at);
    }
    this.cross(Math.max(0, ends.length - before - 2));
  }

  private requireSize(size: Size): Size {
    if (size.width === this.width && size.height === this.height) return size;
    throw new Flaw(`it holds a shape drawn on ${sizeText(size)} pixels for an image of ${sizeText(this)}`);
  }

  private cross(crossings: number): number {
    if ((this.crossings += crossings) <= MAX_CROSSINGS) return crossings;
    throw new Flaw(
      `its outlines cross rows of pixels more than ${thousands(MAX_CROSSINGS)} times, which is the limit. Cut the image into parts`,
    );
  }

  private cover(pixels: number): number {
    if ((this.covered += pixels) <= MAX_COVERED) return pixels;
    throw new Flaw(
      `its shapes together cover more than ${thousands(MAX_COVERED / 1e6)} megapixels, which is the limit. Remove shapes that lie on each other`,
    );
  }
}
