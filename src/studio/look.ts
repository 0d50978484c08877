// What the server's pictures and the page must agree on.

export const TILE_SIDE = 512;
/** A scan is shown from one picture of at most this side, and from tiles where that is too coarse. */
export const OVERVIEW_SIDE = 2048;

export type Rgb = readonly [red: number, green: number, blue: number];

/** Okabe and Ito's colours, which stay apart in every common kind of colour blindness. */
const CLASS_COLOURS: readonly Rgb[] = [
  [86, 180, 233],
  [230, 159, 0],
  [0, 158, 115],
  [240, 228, 66],
  [204, 121, 167],
  [0, 114, 178],
  [213, 94, 0],
  [255, 255, 255],
];

/** Beyond the eighth class, the colours come again a shade darker. */
export function colourOf(label: number): Rgb {
  const shade = 0.7 ** Math.floor(label / CLASS_COLOURS.length);
  const [red, green, blue] = CLASS_COLOURS[label % CLASS_COLOURS.length].map((part) =>
    Math.round(shade * part),
  );
  return [red, green, blue];
}
