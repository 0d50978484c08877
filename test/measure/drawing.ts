// Masks whose answers are known.
import { uniformFloat64 } from 'pure-rand/distribution/uniformFloat64';
import { xoroshiro128plus } from 'pure-rand/generator/xoroshiro128plus';

export function seeded(seed: number) {
  const generator = xoroshiro128plus(seed);
  generator.jump();
  return () => uniformFloat64(generator);
}

export class Drawing {
  readonly data: Uint8Array;

  constructor(
    readonly width: number,
    readonly height: number,
  ) {
    this.data = new Uint8Array(width * height);
  }

  /** Paints the pixels within `reach` of (x, y) whose centres' offsets are `inside`. */
  private paint(x: number, y: number, reach: number, inside: (across: number, up: number) => boolean) {
    for (let row = Math.max(0, Math.floor(y - reach)); row < Math.min(this.height, y + reach); row++) {
      for (
        let column = Math.max(0, Math.floor(x - reach));
        column < Math.min(this.width, x + reach);
        column++
      ) {
        if (inside(column + 0.5 - x, y - row - 0.5)) this.data[row * this.width + column] = 1;
      }
    }
    return this;
  }

  disc(x: number, y: number, diameter: number) {
    return this.paint(x, y, diameter / 2, (across, up) => across ** 2 + up ** 2 <= (diameter / 2) ** 2);
  }

  /** A rectangle about (x, y), turned anticlockwise. */
  slab(x: number, y: number, length: number, breadth: number, degrees: number) {
    const [cos, sin] = [Math.cos((degrees * Math.PI) / 180), Math.sin((degrees * Math.PI) / 180)];
    return this.paint(
      x,
      y,
      length,
      (across, up) =>
        Math.abs(across * cos + up * sin) <= length / 2 && Math.abs(up * cos - across * sin) <= breadth / 2,
    );
  }

  box(left: number, top: number, width: number, height: number, value = 1) {
    for (let row = top; row < top + height; row++) {
      this.data.fill(value, row * this.width + left, row * this.width + left + width);
    }
    return this;
  }

  /** Turned a quarter clockwise. */
  turned() {
    const turned = new Drawing(this.height, this.width);
    this.data.forEach((value, at) => {
      turned.data[(at % this.width) * this.height + this.height - 1 - Math.floor(at / this.width)] = value;
    });
    return turned;
  }
}

/** A core of 150 x 300 pixels with so many squares of 10 x 10 in each of its 15 rows. Row k begins at 20 k + 5. */
export function coreOfSquares(perRow: (row: number) => number) {
  const core = new Drawing(150, 300);
  for (let row = 0; row < 15; row++) {
    for (let k = 0; k < perRow(row); k++) core.box(2 + 15 * k, 20 * row + 5, 10, 10);
  }
  return core;
}

export const coreWithZones = (...perRow: number[]) => coreOfSquares((row) => perRow[Math.floor(row / 5)]);
