// Writes Windows bitmaps, and shares no code with the reader.
import { HEIGHT, WIDTH } from './drawing.js';

export interface BmpToWrite {
  /** An index or a packed colour for each pixel. */
  pixels: number[];
  bits: number;
  /** 0xrrggbb by index. */
  palette?: number[];
  /** Of red, green, blue and, in a long header, alpha. */
  masks?: number[];
  width?: number;
  height?: number;
  headerBytes?: number;
  topDown?: boolean;
  runs?: boolean;
  dpi?: number;
}

const littleEndian = (bytes: number, value: number) => [
  ...Buffer.from(Int32Array.of(value).buffer).subarray(0, bytes),
];

function pack(row: number[], bits: number, multiple: number) {
  const bytes = Buffer.alloc(multiple * Math.ceil((row.length * bits) / 8 / multiple));
  row.forEach((value, x) => {
    if (bits < 8) bytes[(x * bits) >> 3] |= value << (8 - bits - ((x * bits) % 8));
    else bytes.set(littleEndian(bits / 8, value), (x * bits) / 8);
  });
  return [...bytes];
}

/** Five pixels at a time: as a run if they are alike, else spelt out. */
function packRuns(row: number[], bits: number) {
  const run = (count, value) => [count, bits === 4 ? 17 * value : value];
  const bytes: number[] = [];
  for (let x = 0; x < row.length; x += 5) {
    const part = row.slice(x, x + 5);
    if (new Set(part).size === 1) bytes.push(...run(part.length, part[0]));
    else
      bytes.push(
        ...(part.length < 3
          ? part.flatMap((value) => run(1, value))
          : [0, part.length, ...pack(part, bits, 2)]),
      );
  }
  return [...bytes, 0, 0];
}

export function writeBmp({ pixels, bits, palette = [], masks, topDown, runs, dpi = 0, ...rest }: BmpToWrite) {
  const { width = WIDTH, height = HEIGHT, headerBytes = 40 } = rest;
  const rows = Array.from({ length: height }, (_, y) => pixels.slice(y * width, (y + 1) * width));
  const data = (topDown ? rows : rows.reverse()).flatMap((row) =>
    runs ? packRuns(row, bits) : pack(row, bits, 4),
  );
  const old = headerBytes === 12;
  const compression = masks ? 3 : runs ? { 8: 1, 4: 2 }[bits]! : 0;
  const perMetre = Math.round(dpi / 0.0254);
  const fields = [
    ...littleEndian(4, headerBytes),
    ...[width, topDown ? -height : height].flatMap((side) => littleEndian(old ? 2 : 4, side)),
    ...[1, 0, bits, 0],
    ...(old ? [] : [compression, 0, perMetre, perMetre, palette.length, 0, ...(masks ?? [])]).flatMap(
      (value) => littleEndian(4, value),
    ),
  ];
  const header = Buffer.concat([Buffer.from(fields)], Math.max(headerBytes, fields.length));
  const colours = palette.flatMap((colour) => littleEndian(old ? 3 : 4, colour));
  const pixelsAt = 14 + header.length + colours.length;
  const start = [66, 77, ...[pixelsAt + data.length, 0, pixelsAt].flatMap((value) => littleEndian(4, value))];
  return Buffer.from([...start, ...header, ...colours, ...data, ...(runs ? [0, 1] : [])]);
}
