import type { Box } from '../data/specimen/regions.js';
import type { LabelMap, Size } from '../data/types.js';
import { UserError } from '../errors.js';
import type { TileValues } from './tile-runner.js';
import type { Span, Tile } from './tiles.js';

export interface Maps {
  readonly labels: LabelMap;
  /** Probabilities times 255, laid out as the labels: one map for two classes, else one for each class. */
  readonly probabilities?: Uint8Array[];
  /** Learnt borders, laid out as the labels: from 0 at each grain's outline to 255 at its middle. */
  readonly depth?: Uint8Array;
}

/** Along one axis, the image's pixels that a tile decides, and the two pixels of the tile around each. */
interface Taps {
  readonly first: number;
  readonly before: Int32Array;
  readonly after: Int32Array;
  readonly weight: Float32Array;
}

/** A pixel of the image belongs to the span in which its centre lies once it is scaled. */
function tapsOf({ start, from, to }: Span, pixels: number, scaledPixels: number): Taps {
  const [first, end] = [from, to].map((edge) => Math.ceil((edge * pixels) / scaledPixels - 0.5));
  const places = Array.from({ length: end - first }, (_, index) => {
    const place = ((first + index + 0.5) * scaledPixels) / pixels - 0.5;
    return Math.min(Math.max(place, 0), scaledPixels - 1);
  });
  return {
    first,
    before: Int32Array.from(places, (place) => Math.floor(place) - start),
    after: Int32Array.from(places, (place) => Math.ceil(place) - start),
    weight: Float32Array.from(places, (place) => place % 1),
  };
}

function interpolateRow(
  plane: Float32Array,
  width: number,
  rows: Taps,
  y: number,
  columns: Taps,
  into: Float32Array,
): void {
  const [upper, lower, down] = [rows.before[y] * width, rows.after[y] * width, rows.weight[y]];
  const { before, after, weight } = columns;
  for (let x = 0; x < into.length; x++) {
    const left = plane[upper + before[x]] * (1 - down) + plane[lower + before[x]] * down;
    const right = plane[upper + after[x]] * (1 - down) + plane[lower + after[x]] * down;
    into[x] = left + weight[x] * (right - left);
    if (Number.isNaN(into[x])) {
      throw new UserError(
        "The model's output is not a number, because its weights are too large. Train it again.",
      );
    }
  }
}

/** Gives `label` to the pixels at which it is likelier than the best so far. */
function keepLikelier(
  row: Float32Array,
  label: number,
  best: Float32Array,
  labels: Uint8Array,
  at: number,
): void {
  for (let x = 0; x < row.length; x++) {
    if (row[x] > best[x]) {
      best[x] = row[x];
      labels[at + x] = label;
    }
  }
}

function storeBytes(row: Float32Array, map: Uint8Array, at: number): void {
  for (let x = 0; x < row.length; x++) map[at + x] = 255 * row[x] + 0.5;
}

/** A prediction at the image's own size, painted tile by tile, so that no floats of a whole scan exist. */
export class Canvas {
  readonly maps: Maps;

  constructor(
    { width, height }: Size,
    /** The part of the image that the net sees, and the size at which it does. */
    private readonly box: Box,
    private readonly scaled: Size,
    private readonly channels: number,
    keep: { probabilities: boolean; depth: boolean },
  ) {
    const map = (): Uint8Array => new Uint8Array(width * height);
    this.maps = {
      labels: { width, height, data: map() },
      probabilities: keep.probabilities ? Array.from({ length: channels }, map) : undefined,
      depth: keep.depth ? map() : undefined,
    };
  }

  /** Interpolates a tile's values bilinearly, and labels each pixel with its likeliest class. */
  paint(tile: Tile, values: TileValues): void {
    const { box, channels } = this;
    const { labels, probabilities, depth } = this.maps;
    const rows = tapsOf(tile.rows, box.height, this.scaled.height);
    const columns = tapsOf(tile.columns, box.width, this.scaled.width);
    const row = new Float32Array(columns.weight.length);
    const best = new Float32Array(row.length);
    // A lone channel is the second class, and has to beat one half.
    const [firstLabel, toBeat] = channels === 1 ? [1, 0.5] : [0, 0];

    for (let y = 0; y < rows.weight.length; y++) {
      const at = (box.top + rows.first + y) * labels.width + box.left + columns.first;
      best.fill(toBeat);
      for (let channel = 0; channel < channels; channel++) {
        const plane = values.probabilities.subarray((channel * values.probabilities.length) / channels);
        interpolateRow(plane, tile.columns.length, rows, y, columns, row);
        keepLikelier(row, firstLabel + channel, best, labels.data, at);
        if (probabilities) storeBytes(row, probabilities[channel], at);
      }
      if (!depth || !values.depth) continue;
      interpolateRow(values.depth, tile.columns.length, rows, y, columns, row);
      storeBytes(row, depth, at);
    }
  }

  /** Paints values of all that the net sees. */
  paintWhole(values: TileValues): void {
    const span = (length: number): Span => ({ start: 0, length, from: 0, to: length });
    this.paint({ rows: span(this.scaled.height), columns: span(this.scaled.width) }, values);
  }

  /** Makes certain background of all that is not specimen. */
  clearBeside(specimen: Uint8Array): void {
    const { labels, probabilities = [], depth } = this.maps;
    for (const map of [labels.data, ...probabilities, ...(depth ? [depth] : [])]) {
      const value = this.channels > 1 && map === probabilities[0] ? 255 : 0;
      for (let at = 0; at < map.length; at++) if (specimen[at] === 0) map[at] = value;
    }
  }
}
