// Paints a layout as a sawn face: paste with sand, stones of several rocks, pores, saw marks, uneven light.
import { createNoise2D } from 'simplex-noise';
import type { Colour } from '../overlay.js';
import { Random } from '../random.js';
import type { RgbImage, Size } from '../types.js';
import type { Grain, Mix } from './layout.js';

interface Rock {
  colour: Colour;
  /** The strength of its crystals and of its bands, in grey levels. */
  speckle: number;
  bands: number;
}

/** Lighter than the paste, darker, and as bright but of another hue, so that no threshold finds them all. */
const ROCKS: Rock[] = [
  { colour: [208, 204, 195], speckle: 3, bands: 6 }, // quartz
  { colour: [190, 177, 152], speckle: 3, bands: 4 }, // limestone
  { colour: [170, 145, 112], speckle: 5, bands: 8 }, // sandstone
  { colour: [170, 138, 128], speckle: 17, bands: 3 }, // granite
  { colour: [128, 138, 146], speckle: 4, bands: 11 }, // gneiss
  { colour: [128, 98, 82], speckle: 7, bands: 4 }, // porphyry
  { colour: [100, 105, 104], speckle: 5, bands: 6 }, // greywacke
  { colour: [68, 70, 75], speckle: 6, bands: 2 }, // basalt
];
const PASTE: Colour = [152, 150, 143];
const SAND_SHARE = 0.16;
const PORES_PER_SQUARE_MM = 0.004;

export interface Disc {
  x: number;
  y: number;
  radius: number;
}

/** Visits the pixels of a disc with their height in it, from -1 at the top to 1. */
export function fillDisc(
  { x, y, radius }: Disc,
  { width, height }: Size,
  visit: (at: number, down: number) => void,
): void {
  for (let row = Math.max(0, Math.floor(y - radius)); row < Math.min(height, y + radius); row++) {
    for (let column = Math.max(0, Math.floor(x - radius)); column < Math.min(width, x + radius); column++) {
      const down = row + 0.5 - y;
      if ((column + 0.5 - x) ** 2 + down ** 2 <= radius ** 2) visit(row * width + column, down / radius);
    }
  }
}

class Canvas {
  readonly rgb: Uint8ClampedArray;

  constructor({ width, height }: Size) {
    this.rgb = new Uint8ClampedArray(3 * width * height);
  }

  set(at: number, colour: Colour, lighter: number): void {
    for (let channel = 0; channel < 3; channel++) this.rgb[3 * at + channel] = colour[channel] + lighter;
  }
}

function paintMortar(canvas: Canvas, mix: Mix, random: Random): Colour {
  const { width, height, mmPerPx } = mix;
  const noise = createNoise2D(random.next);
  const lighter = random.between(-10, 10);
  const paste: Colour = [
    PASTE[0] + lighter + random.bell(),
    PASTE[1] + lighter,
    PASTE[2] + lighter + random.bell(),
  ];
  for (let at = 0; at < width * height; at++) {
    const [x, y] = [(at % width) * mmPerPx, (at / width) * mmPerPx];
    canvas.set(at, paste, 5 * noise(x / 14, y / 14) + 8 * noise(1.3 * x, 1.3 * y) + random.between(-9, 9));
  }
  // Sand is too fine to count as aggregate, but is made of the same rocks.
  const largest = Math.min(0.4, mix.minSize / 4) / mmPerPx;
  for (let covered = 0; covered < SAND_SHARE * width * height;) {
    const radius = largest * random.between(0.3, 1);
    const { colour } = ROCKS[random.below(ROCKS.length)];
    const blend = (channel: number): number => 0.65 * colour[channel] + 0.35 * paste[channel];
    const seen: Colour = [blend(0), blend(1), blend(2)];
    fillDisc({ x: random.between(0, width), y: random.between(0, height), radius }, mix, (at) =>
      canvas.set(at, seen, 0),
    );
    covered += Math.max(0.5, Math.PI * radius ** 2);
  }
  return paste;
}

function paintGrains(canvas: Canvas, mix: Mix, instances: Int32Array, grains: Grain[], random: Random): void {
  const { width, mmPerPx } = mix;
  const noise = createNoise2D(random.next);
  const looks = grains.map(() => {
    const rock = ROCKS[random.below(ROCKS.length)];
    const [lighter, turn] = [7 * random.bell(), random.between(0, Math.PI)];
    const shade = (channel: number): number => rock.colour[channel] + lighter + 2 * random.bell();
    const colour: Colour = [shade(0), shade(1), shade(2)];
    return { ...rock, colour, cos: Math.cos(turn), sin: Math.sin(turn), shift: random.between(0, 200) };
  });
  for (let at = 0; at < instances.length; at++) {
    if (instances[at] === 0) continue;
    const { colour, speckle, bands, cos, sin, shift } = looks[instances[at] - 1];
    const [x, y] = [(at % width) * mmPerPx + shift, (at / width) * mmPerPx];
    const texture =
      speckle * noise(0.9 * x, 0.9 * y) + bands * noise((x * cos + y * sin) / 9, (y * cos - x * sin) / 2.2);
    const onRim =
      instances[at - 1] === 0 ||
      instances[at + 1] === 0 ||
      instances[at - width] === 0 ||
      instances[at + width] === 0;
    canvas.set(at, colour, texture - (onRim ? 8 : 0));
  }
}

/** What the saw and the scanner add: arcs, uneven light, a little blur and noise. */
function scan({ rgb }: Canvas, { width, height, mmPerPx }: Mix, random: Random): RgbImage {
  const noise = createNoise2D(random.next);
  const [bladeX, bladeY] = [random.between(-350, -200), random.between(-150, 150) + (height * mmPerPx) / 2];
  const exposure = random.between(0.94, 1.06);
  const scanned = new Uint8ClampedArray(rgb.length);
  for (let row = 0, at = 0; row < height; row++) {
    const [up, down] = [row > 0 ? -3 * width : 0, row < height - 1 ? 3 * width : 0];
    for (let column = 0; column < width; column++) {
      const [x, y] = [column * mmPerPx, row * mmPerPx];
      const [left, right] = [column > 0 ? -3 : 0, column < width - 1 ? 3 : 0];
      const light = exposure + 0.05 * noise(x / 110, y / 110);
      const sawMark = 7 * noise(Math.sqrt((x - bladeX) ** 2 + (y - bladeY) ** 2) / 1.5, y / 90) ** 3;
      const added = sawMark + random.between(-3, 3);
      for (let channel = 0; channel < 3; channel++, at++) {
        const around = rgb[at + up] + rgb[at + down] + rgb[at + left] + rgb[at + right];
        scanned[at] = light * (0.64 * rgb[at] + 0.09 * around) + added;
      }
    }
  }
  return { width, height, data: new Uint8Array(scanned.buffer) };
}

export function paintSection(mix: Mix, instances: Int32Array, grains: Grain[], voids: Disc[]): RgbImage {
  const { width, height, mmPerPx } = mix;
  const random = new Random(mix.seed, 'paint');
  const canvas = new Canvas(mix);
  const paste = paintMortar(canvas, mix, random);
  const pores = Array.from({ length: PORES_PER_SQUARE_MM * width * height * mmPerPx ** 2 }, () => ({
    x: random.between(0, width),
    y: random.between(0, height),
    radius: random.between(0.15, 0.55) / mmPerPx,
  }));
  // A hollow is in shadow at its top and catches the light at its bottom.
  for (const hollow of [...pores, ...voids]) {
    fillDisc(hollow, mix, (at, down) =>
      canvas.set(at, paste, -108 + 20 * down + 30 * Math.max(0, down) ** 3),
    );
  }
  paintGrains(canvas, mix, instances, grains, random);
  return scan(canvas, mix, random);
}
