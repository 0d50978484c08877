// All that is drawn once for a wild image. Three kinds of picture lean the draws their way; little is ruled out.
import type { Random } from '../../random.js';
import type { Packing } from './layout.js';
import type { Rgb, Texture } from './surface.js';

export interface Style {
  packing: Packing;
  ground: Rgb;
  groundTextures: Texture[];
  /** Sand and pores: too small to count as grains. Their share of the ground, and their largest radius. */
  specks: { cover: number; radius: number; contrast: number };
  grainColour(): Rgb;
  grainTextures(): Texture[];
  /** What a rim of this width adds to the brightness. */
  rim: { strength: number; width: number };
  /** How much brighter a grain's middle is, and its lit side. */
  dome: number;
  light: { x: number; y: number };
  /** How much the ground darkens beside a grain, and how far. Below 0 it glows. */
  shadow: { strength: number; width: number };
  /** Lettering and bars, as on rulers and micrographs. */
  marks: number;
  blur: number;
  noise: number;
  slope: number;
}

export function drawStyle(random: Random): Style {
  const kind = (['cut', 'heap', 'micrograph'] as const)[random.below(3)];
  const by = <T>(cut: T, heap: T, micrograph: T): T => ({ cut, heap, micrograph })[kind];
  const spread = (low: number, high: number): number => low * (high / low) ** random.next();
  const maybe = (chance: number, value: number): number => (random.chance(chance) ? value : 0);
  const eitherWay = (value: number): number => (random.chance(0.5) ? value : -value);

  const largest = spread(by(7, 9, 5), by(90, 55, 65));
  const graded = random.chance(by(0.6, 0.95, 0.2));
  const smallest = graded
    ? Math.max(2, largest / spread(3, by(12, 25, 8)))
    : largest * random.between(0.6, 1);
  const crystals = random.chance(by(0.03, 0, 0.25));
  const rods = random.chance(by(0.04, 0.02, 0.17));
  const apart = random.chance(by(0.6, 0.1, 0.3));
  const packing: Packing = {
    largest,
    smallest,
    cover: random.between(by(0.15, 0.3, 0.04), by(0.65, 0.85, 0.75)),
    overlap: apart ? 0 : random.between(0.05, by(0.25, 0.45, 0.45)),
    gap: apart ? spread(0.5, 4) : 0,
    clumping: maybe(by(0.2, 0.5, 0.65), random.between(0.5, 1)),
    elongation: rods ? spread(3, 10) : spread(by(1.4, 1.5, 1), by(3, 3, 1.7)),
    alike: rods,
    sharpness: crystals ? spread(5, 40) : random.chance(by(0.1, 0.15, 0.55)) ? 2 : spread(2.5, by(30, 9, 12)),
    corners: crystals ? [3, 4, 4, 4, 6][random.below(5)] : undefined,
    roughness: maybe(by(0.8, 0.5, 0.35), spread(0.02, by(0.25, 0.12, 0.4))),
  };

  const colourful = maybe(by(0.85, 0.9, 0.08), spread(0.25, 1.5));
  const hue = (size: number): Rgb => [0, 1, 2].map(() => colourful * size * random.bell()) as [0, 0, 0];
  const shifted = (colour: Rgb, grey: number, tint: Rgb): Rgb =>
    colour.map((value, channel) => Math.min(1, Math.max(0.02, value + grey + tint[channel]))) as [0, 0, 0];
  const brightness = random.between(by(0.2, 0.15, 0.02), by(0.8, 0.7, 0.95));
  const ground = shifted([0, 0, 0], brightness, hue(by(0.12, 0.06, 0.1)));
  let step = eitherWay(by(spread(0.04, 0.4), spread(0.03, 0.3), spread(0.1, 0.8)));
  if (kind === 'heap' && random.chance(0.5)) step = Math.abs(step);
  if (brightness + step < 0 || brightness + step > 1) step = -step;
  const grainMean = shifted(
    random.chance(0.5) ? ground : [brightness, brightness, brightness],
    step,
    hue(0.05),
  );
  const variety = by(spread(0.015, 0.22), spread(0.06, 0.2), Math.abs(step) * spread(0.03, 0.3));

  const texture = (size: number, strength: number, patchy: number): Texture => ({
    size,
    strength,
    streak: random.chance(0.3) ? spread(1.3, 4) : 1,
    steepness: maybe(patchy, spread(0.8, 4)),
    cut: random.between(0, 1.2),
    tint: hue(0.25).map((value) => eitherWay(0.1 * colourful) + 1 + value) as [0, 0, 0],
  });
  const flipped = (own: Texture): Texture => ({ ...own, strength: eitherWay(own.strength) });
  const contrast = by(1, 1, Math.min(1, 2.5 * Math.abs(step)));
  const groundTextures = [
    texture(spread(0.8, 2.5), contrast * spread(by(0.01, 0.025, 0.003), by(0.08, 0.13, 0.1)), 0.3),
    texture(spread(3, 30), contrast * spread(by(0.005, 0.02, 0.003), by(0.04, 0.1, 0.04)), by(0, 0.3, 0.1)),
  ].map(flipped);
  // Stones of several minerals: patches inside a grain are no grains.
  const mottled = random.chance(by(0.45, 0.05, 0.15));
  const rocks = Array.from({ length: random.chance(by(0.5, 0.1, 0.9)) ? 1 : 5 }, () =>
    [
      mottled
        ? texture(spread(1.2, Math.max(2, largest / 8)), contrast * spread(0.05, 0.22), 0.75)
        : texture(spread(0.8, 4), contrast * spread(0.004, by(0.06, 0.045, 0.07)), 0.3),
      texture(spread(4, 25), contrast * spread(0.005, mottled ? 0.09 : 0.05), 0.1),
    ].map(flipped),
  );

  const lightTurn = random.between(0, 2 * Math.PI);
  const lit = maybe(by(0.05, 0.95, 0.4), spread(0.03, by(0.1, 0.22, 0.2))) * contrast;
  const rimSign = random.chance(by(0.4, 0.1, 0.6)) ? 1 : -1;
  return {
    packing,
    ground,
    groundTextures,
    specks: {
      cover: maybe(by(0.8, 0.75, 0.12), spread(0.02, by(0.3, 0.4, 0.06))),
      radius: Math.min(5, Math.max(1, smallest / 3)),
      contrast: contrast * spread(0.05, 0.22),
    },
    grainColour: () => shifted(grainMean, variety * random.bell(), hue(0.3 * variety)),
    grainTextures: () => rocks[random.below(rocks.length)],
    rim: {
      strength: rimSign * contrast * maybe(by(0.25, 0.5, 0.7), spread(0.04, by(0.15, 0.15, 0.35))),
      width: spread(0.7, by(2, 2, 5)),
    },
    dome:
      by(0, 1, Math.sign(step) * (random.chance(0.7) ? 1 : -1)) * maybe(0.75, contrast * spread(0.04, 0.3)),
    light: { x: lit * Math.cos(lightTurn), y: lit * Math.sin(lightTurn) },
    shadow: {
      strength: maybe(by(0.1, 0.9, 0.3), spread(0.1, by(0.3, 0.85, 0.4))) * by(1, 1, eitherWay(0.7)),
      width: spread(1, by(2, 6, 6)),
    },
    marks: maybe(by(0.03, 0.03, 0.5), 1 + random.below(3)),
    blur: maybe(0.7, spread(0.03, by(0.25, 0.2, 0.7))),
    noise: contrast * spread(0.003, by(0.025, 0.02, 0.08)),
    slope: maybe(0.7, spread(0.02, 0.25)),
  };
}
