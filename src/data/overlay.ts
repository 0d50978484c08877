// Pictures of labels on their image.
import { scaleImage, scaleLabels } from './prepare.js';
import { IGNORE, type LabelMap, type RgbImage } from './types.js';

export type Colour = readonly [red: number, green: number, blue: number];

const TINT = 0.35;
const IGNORED: Colour = [96, 96, 96];
const FIRST_COLOURS: Colour[] = [
  [0, 0, 0],
  [255, 140, 0],
  [0, 150, 255],
  [0, 190, 120],
  [220, 80, 200],
  [240, 225, 60],
];

/** Background for a class (missed), a class for background (invented), one class for another (confused). */
const ERROR_COLOURS = {
  missed: [0, 110, 255],
  invented: [240, 40, 40],
  confused: [250, 220, 0],
} as const satisfies Record<string, Colour>;

export function classColour(index: number): Colour {
  if (index === IGNORE) return IGNORED;
  return FIRST_COLOURS[index] ?? [(index * 97) % 256, (index * 57 + 80) % 256, (index * 151 + 160) % 256];
}

function tint(data: Uint8Array, pixel: number, colour: Colour, strength: number): void {
  for (let channel = 0, at = 3 * pixel; channel < 3; channel++, at++) {
    data[at] = Math.round(data[at] + strength * (colour[channel] - data[at]));
  }
}

/** Tints and outlines every class but the background, and greys out ignored pixels. */
export function overlay(image: RgbImage, { width, height, data: labels }: LabelMap): RgbImage {
  const data = new Uint8Array(image.data);
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0; x < width; x++, at++) {
      const label = labels[at];
      if (label === 0) continue;
      const onOutline =
        (x > 0 && labels[at - 1] !== label) ||
        (x < width - 1 && labels[at + 1] !== label) ||
        (y > 0 && labels[at - width] !== label) ||
        (y < height - 1 && labels[at + width] !== label);
      tint(data, at, classColour(label), label === IGNORE ? 0.7 : onOutline ? 0.9 : TINT);
    }
  }
  return { width, height, data };
}

/** Colours the wrong pixels by ERROR_COLOURS, and greys out ignored ones. */
export function errorOverlay(image: RgbImage, truth: LabelMap, predicted: LabelMap): RgbImage {
  const data = new Uint8Array(image.data);
  const { missed, invented, confused } = ERROR_COLOURS;
  truth.data.forEach((label, at) => {
    const guess = predicted.data[at];
    if (label === guess) return;
    tint(
      data,
      at,
      label === IGNORE ? IGNORED : guess === 0 ? missed : label === 0 ? invented : confused,
      0.7,
    );
  });
  return { width: image.width, height: image.height, data };
}

/** An overlay that is shrunk first, so that its outlines stay sharp. */
export async function overlayThumbnail(
  image: RgbImage,
  labels: LabelMap,
  longestSide: number,
): Promise<RgbImage> {
  const scale = Math.min(1, longestSide / Math.max(image.width, image.height));
  return overlay(await scaleImage(image, scale), scaleLabels(labels, scale));
}
