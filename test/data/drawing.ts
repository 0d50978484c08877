import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import sharp from 'sharp';
import { scratchFolder } from '../support/cli.js';

export const INPUTS = fileURLToPath(new URL('../fixtures/inputs', import.meta.url));
export const [WIDTH, HEIGHT] = [60, 40];

/** Six squares of 12 x 12 numbered from 1, on 0. */
export const GRAINS = Array.from({ length: WIDTH * HEIGHT }, (_, at) => {
  const [x, y] = [at % WIDTH, Math.floor(at / WIDTH)];
  const inside = [x, y].every((place) => place % 20 >= 4 && place % 20 < 16);
  return inside ? 1 + Math.floor(x / 20) + 3 * Math.floor(y / 20) : 0;
});
export const BINARY = GRAINS.map((grain) => Math.min(1, grain));
export const THREE_CLASSES = GRAINS.map((grain) => (grain === 0 ? 0 : 1 + (grain % 2)));

/** A picture with `paints[label]` at each pixel; a paint is a sample, or a list of one for each channel. */
export function painted(labels, paints, SampleArray: { from(samples: number[]) } = Uint8Array) {
  const samples = SampleArray.from(labels.flatMap((label) => paints[label]));
  const channels = (samples.length / labels.length) as 1;
  const picture = sharp(samples, { raw: { width: WIDTH, height: HEIGHT, channels } });
  const spaces = SampleArray === Uint16Array ? ['grey16', 'rgb16'] : ['b-w', 'srgb'];
  return picture.toColourspace(spaces[Number(channels > 2)]);
}

export const png = (labels, paints) => painted(labels, paints).png().toBuffer();

/** A folder with these files, each given as text, bytes or a promise of them. */
export async function folderWith(files) {
  const folder = scratchFolder();
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), (await contents) as Buffer);
  }
  return folder;
}

export async function fileWith(name, contents) {
  return join(await folderWith({ [name]: contents }), name);
}

/** A data set with these masks, named 0.png, 1.png and so on. */
export function datasetWith(...masks) {
  const image = png(BINARY, [
    [10, 20, 30],
    [200, 150, 100],
  ]);
  return folderWith(
    Object.fromEntries(
      masks.flatMap((mask, k) => [
        [`images/${k}.png`, image],
        [`masks/${k}.png`, mask],
      ]),
    ),
  );
}

export function labelMe(labels) {
  const shapes = labels.map((label, k) => {
    const [x, y] = [4 + 20 * (k % 3), 4 + 20 * Math.floor(k / 3)];
    return k % 2
      ? {
          label,
          shape_type: 'rectangle',
          points: [
            [x, y],
            [x + 12, y + 12],
          ],
        }
      : {
          label,
          points: [
            [x, y],
            [x + 12, y],
            [x + 12, y + 12],
            [x, y + 12],
          ],
        };
  });
  return JSON.stringify({ imageWidth: WIDTH, imageHeight: HEIGHT, shapes });
}

/** An uncompressed grey TIFF of the array's own sample type, which the codec cannot write. */
export function greyTiff(samples) {
  const format = /Float/.test(samples.constructor.name) ? 3 : /^Int/.test(samples.constructor.name) ? 2 : 1;
  const tags = {
    256: WIDTH,
    257: HEIGHT,
    258: 8 * samples.BYTES_PER_ELEMENT,
    262: 1,
    273: 128,
    279: samples.byteLength,
    339: format,
  };
  const header = Buffer.alloc(128);
  header.write('II*\0\x08\0\0\0\x07', 'latin1');
  Object.entries(tags).forEach(([tag, value], k) => {
    [Number(tag), 3, 1, 0, value].forEach((word, index) =>
      header.writeUInt16LE(word, 10 + 12 * k + 2 * index),
    );
  });
  return Buffer.concat([header, Buffer.from(samples.buffer)]);
}
