import sharp from 'sharp';
import { expect, test } from 'vitest';
import type { Point } from '../../src/data/polygon.js';
import { drawGuess } from '../../src/studio/overlays.js';
import type { Overlay } from '../../src/studio/protocol.js';

/** The net sees the scan of 200 x 100 at half its size: one grain from 40 to 160, and doubt beyond 180. */
const probabilities = new Uint8Array(100 * 50).map((_, at) => {
  const [x, y] = [at % 100, Math.floor(at / 100)];
  return x >= 90 ? 120 : x >= 20 && x < 80 && y >= 10 && y < 40 ? 255 : 0;
});

/** The opacity along the middle row, for each of the scan's pixels from 20 on. */
async function middleRow(overlay: Overlay, cuts: Point[][] = []) {
  const frame = { left: 20, top: 10, step: 1, width: 180, height: 80 };
  const planes = { width: 100, height: 50, probabilities: [probabilities] };
  const png = await drawGuess(overlay, frame, { width: 200, height: 100, cuts }, planes);
  return [...(await sharp(png).extractChannel('alpha').raw().toBuffer()).subarray(40 * 180, 41 * 180)];
}

const solid = (row: number[]) => row.flatMap((opacity, x) => (opacity === 255 ? x + 20 : []));

test('outlines lie on the grain, and a cut adds one where it was drawn', async () => {
  expect(solid(await middleRow('mask'))).toEqual([40, 159]);
  expect(solid(await middleRow('grains'))).toEqual([40, 159]);
  expect(
    solid(
      await middleRow('grains', [
        [
          [101, 5],
          [101, 95],
        ],
      ]),
    ),
  ).toEqual([40, 101, 102, 159]);
});

test('only doubt is bright', async () => {
  const row = await middleRow('unsure');
  expect([row[0], row[80], row[170]]).toEqual([110, 110, 220]);
});
