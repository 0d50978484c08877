// Grains on a ground, with everything that could tell the two apart drawn anew for each image. Realism is not
// the aim: what is left to learn is that a grain is a compact patch which differs from what surrounds it.
// The starter learns from these, and `best` goes on seeing them, so a change here changes how stored runs go on.
import { Random } from '../../random.js';
import type { RgbImage, Size } from '../../types.js';
import { fillDisc } from '../paint.js';
import { aroundGrain, outwardness, packGrains, type WildGrain } from './layout.js';
import { drawStyle, type Style } from './style.js';
import { pieceOf, soften, type Rgb } from './surface.js';

interface Canvas extends Size {
  readonly rgb: Float32Array;
  readonly style: Style;
  readonly random: Random;
}

function blend(rgb: Float32Array, at: number, colour: ArrayLike<number>, share: number): void {
  for (let channel = 0; channel < 3; channel++) {
    rgb[3 * at + channel] += share * (colour[channel] - rgb[3 * at + channel]);
  }
}

function paintGround(canvas: Canvas): void {
  const { width, height, rgb, style, random } = canvas;
  const [fine, coarse] = style.groundTextures.map((texture) => pieceOf(texture, random));
  const colour = new Float32Array(3);
  for (let at = 0; at < width * height; at++) {
    for (let channel = 0; channel < 3; channel++) colour[channel] = style.ground[channel];
    fine(at % width, Math.floor(at / width), colour);
    coarse(at % width, Math.floor(at / width), colour);
    blend(rgb, at, colour, 1);
  }
  const { cover, radius: largest, contrast } = style.specks;
  for (let area = 0; area < cover * width * height;) {
    const radius = 0.6 + (largest - 0.6) * random.next() ** 3;
    const lighter = contrast * random.bell();
    const speck = (random.chance(0.5) ? style.ground : style.grainColour()).map((value) => value + lighter);
    const disc = { x: random.between(0, width), y: random.between(0, height), radius };
    fillDisc(disc, canvas, (at) => blend(rgb, at, speck, 0.8));
    area += Math.PI * radius ** 2;
  }
}

/** With its shadow, on whatever lies below it. */
function paintGrain(canvas: Canvas, grain: WildGrain): void {
  const { rgb, style, random } = canvas;
  const { rim, dome, light, shadow } = style;
  const base: Rgb = style.grainColour();
  const [fine, coarse] = style.grainTextures().map((texture) => pieceOf(texture, random));
  const shadowWidth = Math.min(shadow.width, grain.short);
  const darkness = shadow.strength * random.between(0.4, 1.1);
  const radius = Math.sqrt(grain.long * grain.short);
  const lightLength = Math.hypot(light.x, light.y) || Infinity;
  const colour = new Float32Array(3);

  aroundGrain(grain, canvas, 1 + (darkness ? 2 * shadowWidth : 0), (at, x, y) => {
    const out = Math.max(1e-3, outwardness(grain, x, y));
    const [dx, dy] = [x - grain.x, y - grain.y];
    const distance = Math.max(1e-3, Math.sqrt(dx * dx + dy * dy));
    // In pixels from the outline, along the ray from the centre.
    const inside = (1 - out) * Math.min(Math.max(distance / out, grain.short / 2), 1.5 * grain.short);
    const towardLight = dx * light.x + dy * light.y;
    if (inside < 0.5 && darkness) {
      const reach = shadowWidth * (1 - (0.85 * towardLight) / (distance * lightLength));
      const shade = 1 - darkness * Math.min(1, Math.max(0, 1 + inside / reach));
      for (let channel = 0; channel < 3; channel++) rgb[3 * at + channel] *= shade;
    }
    if (inside <= -0.5) return;
    const height = Math.sqrt(Math.max(0, 1 - out * out));
    const onRim = Math.min(1, Math.max(0, 1.3 - inside / rim.width));
    const lighter =
      dome * (height - 0.6) + (towardLight * out) / Math.max(radius, distance) + rim.strength * onRim;
    for (let channel = 0; channel < 3; channel++) colour[channel] = base[channel] + lighter;
    fine(x, y, colour);
    coarse(x, y, colour);
    blend(rgb, at, colour, Math.min(1, inside + 0.5));
  });
}

/** A bar with a line of letter-like strokes above it, sometimes on a label that hides the grains. */
function paintMark({ width, height, rgb, random }: Canvas, numbers: Uint32Array): void {
  const ink = random.below(2);
  const tall = random.between(4, 12);
  const long = tall * random.between(1, 5);
  const [left, top] = [random.between(0, width - long), random.between(0, height - 1.5 * tall)];
  const box = (x0: number, y0: number, wide: number, high: number, grey: number, hides = false): void => {
    for (let y = Math.max(0, Math.floor(y0)); y < Math.min(height, y0 + high); y++) {
      for (let x = Math.max(0, Math.floor(x0)); x < Math.min(width, x0 + wide); x++) {
        const across = Math.min(x + 1, x0 + wide) - Math.max(x, x0);
        blend(
          rgb,
          y * width + x,
          [grey, grey, grey],
          across * (Math.min(y + 1, y0 + high) - Math.max(y, y0)),
        );
        if (hides) numbers[y * width + x] = 0;
      }
    }
  };
  if (random.chance(0.25))
    box(left - 2, top - 2, random.chance(0.4) ? width : long + 4, 1.6 * tall + 4, 1 - ink, true);
  if (random.chance(0.7)) box(left, top + 1.25 * tall, long, random.between(1, 4), ink);
  const pen = tall * random.between(0.08, 0.2);
  for (let x = left; x < left + long; x += 0.75 * tall) {
    for (const across of [0, 0.45]) if (random.chance(0.7)) box(x + across * tall, top, pen, tall, ink);
    for (const down of [0, 0.45, 0.9])
      if (random.chance(0.55)) box(x, top + down * tall, 0.5 * tall, pen, ink);
  }
}

/** Blur, uneven light and pixel noise. */
function photograph({ width, height, rgb, style, random }: Canvas): RgbImage {
  for (let left = style.blur; left > 0; left -= 0.25) soften(rgb, width, Math.min(0.25, left));
  const [across, down, bowl] = [0, 1, 2].map(() => style.slope * random.bell());
  const data = new Uint8ClampedArray(rgb.length);
  for (let at = 0; at < width * height; at++) {
    const [x, y] = [(at % width) / width - 0.5, Math.floor(at / width) / height - 0.5];
    const gain = 1 + across * x + down * y + bowl * (x * x + y * y);
    const noise = 3.5 * style.noise * (random.next() - 0.5);
    for (let channel = 0; channel < 3; channel++)
      data[3 * at + channel] = 255 * (gain * rgb[3 * at + channel] + noise);
  }
  return { width, height, data: new Uint8Array(data.buffer) };
}

/** An image, and for each pixel its class and the number of its grain, or 0. The same key draws the same one. */
export function drawWild(
  size: Size,
  ...key: (number | string)[]
): { image: RgbImage; labels: Uint8Array; numbers: Uint32Array } {
  const { width, height } = size;
  const random = new Random('wild', ...key);
  const style = drawStyle(random);
  const { grains, numbers } = packGrains(size, style.packing, random);
  const canvas = { width, height, rgb: new Float32Array(3 * width * height), style, random };
  paintGround(canvas);
  for (const grain of grains.toReversed()) paintGrain(canvas, grain);
  for (let mark = 0; mark < style.marks; mark++) paintMark(canvas, numbers);
  const labels = new Uint8Array(numbers.length).map((_, at) => Math.min(1, numbers[at]));
  return { image: photograph(canvas), labels, numbers };
}
