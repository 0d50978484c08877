// The colours and textures of wild images. Values run from 0 to 1.
import { Random } from '../../random.js';

export type Rgb = readonly [number, number, number];

const SIDE = 128;
let lattice: Float32Array | undefined;

function drawLattice(): Float32Array {
  const random = new Random('wild lattice');
  return Float32Array.from({ length: SIDE * SIDE }, () => 1.5 * random.bell());
}

/** Smooth noise with features of about 1 across and a deviation of about 1. It repeats after 128. */
function noise(x: number, y: number): number {
  const values = (lattice ??= drawLattice());
  const column = Math.floor(x);
  const row = Math.floor(y);
  const left = column & (SIDE - 1);
  const right = (column + 1) & (SIDE - 1);
  const top = (row & (SIDE - 1)) * SIDE;
  const bottom = ((row + 1) & (SIDE - 1)) * SIDE;
  const upper = values[top + left] + (x - column) * (values[top + right] - values[top + left]);
  const lower = values[bottom + left] + (x - column) * (values[bottom + right] - values[bottom + left]);
  return upper + (y - row) * (lower - upper);
}

export interface Texture {
  /** The size of its features, in pixels, and how much longer than wide they are. */
  size: number;
  streak: number;
  strength: number;
  /** Above 0, the noise is cut into patches with edges this steep, which cover less the higher the `cut`. */
  steepness: number;
  cut: number;
  /** What a unit of the texture adds to red, green and blue. */
  tint: Rgb;
}

/** Adds the texture's colour at a place to `into`. */
export type Shader = (x: number, y: number, into: Float32Array) => void;

/** One piece of a texture: turned and shifted at random. */
export function pieceOf({ size, streak, strength, steepness, cut, tint }: Texture, random: Random): Shader {
  const turn = random.between(0, Math.PI);
  const [cos, sin] = [Math.cos(turn) / size, Math.sin(turn) / size];
  const [startU, startV] = [random.between(0, SIDE), random.between(0, SIDE)];
  const [red, green, blue] = tint.map((share) => share * strength);
  return (x, y, into) => {
    const u = startU + (x * cos + y * sin) / streak;
    const v = startV + y * cos - x * sin;
    let value = 0.85 * noise(u, v) + 0.5 * noise(1.9 * u + 1.1 * v, 1.9 * v - 1.1 * u);
    if (steepness > 0) value = Math.max(-1, Math.min(1, steepness * (value - cut))) + Math.min(1, cut);
    into[0] += red * value;
    into[1] += green * value;
    into[2] += blue * value;
  };
}

/** Three binomial taps along both axes of an RGB image, in place. `amount` is the weight of a neighbour. */
export function soften(rgb: Float32Array, width: number, amount: number): void {
  const row = 3 * width;
  for (const step of [3, row]) {
    const from = rgb.slice();
    for (let start = 0; start < rgb.length; start += row) {
      const [first, end] = step === 3 ? [start, start + row] : [0, rgb.length];
      for (let at = start; at < start + row; at++) {
        const before = from[at - step < first ? at : at - step];
        const after = from[at + step >= end ? at : at + step];
        rgb[at] += amount * (before + after - 2 * from[at]);
      }
    }
  }
}
