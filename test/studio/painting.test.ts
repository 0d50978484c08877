import { join } from 'node:path';
import { inflateSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readMask } from '../../src/data/masks/read-masks.js';
import { IGNORE } from '../../src/data/types.js';
import { brushSpans, Painting } from '../../src/studio/painting.js';
import { BandEncoder } from '../../src/studio/png.js';
import { StrokesFile } from '../../src/studio/strokes-file.js';
import { scratchFolder } from '../support/cli.js';

function pixelsOf(painting: Painting) {
  const { width, height } = painting;
  const pixels = new Uint8Array(width * height).fill(IGNORE);
  painting.sample({ left: 0, top: 0, across: 1, down: 1, width, height }, pixels);
  return pixels;
}

test('runs hold what a plain array would, and so does their PNG after every change', () => {
  const size = { width: 23, height: 70 };
  const label = fc.constantFrom(0, 1, 2, IGNORE);
  const edit = fc.record({
    y: fc.nat(69),
    start: fc.nat(23),
    end: fc.nat(23),
    label,
    over: fc.option(label, { nil: undefined, freq: 2 }),
  });
  fc.assert(
    fc.property(fc.array(edit, { maxLength: 40, size: 'max' }), (edits) => {
      const [painting, encoder] = [new Painting(size), new BandEncoder()];
      const plain = new Uint8Array(23 * 70).fill(IGNORE);
      for (const { label, over, ...span } of edits) {
        // Three rows in two bands, so that edits meet.
        span.y = 31 + (span.y % 3);
        painting.paint(span, label, over);
        for (let at = 23 * span.y + span.start; at < 23 * span.y + span.end; at++) {
          if (plain[at] === (over ?? plain[at])) plain[at] = label;
        }
        const png = encoder.encode(painting, Buffer.from('a\0b'));
        const rows = inflateSync(png.subarray(png.indexOf('IDAT') + 4));
        expect(
          Buffer.compare(
            rows.filter((_, at) => at % 24 > 0),
            plain,
          ),
        ).toBe(0);
      }
      expect(Buffer.compare(pixelsOf(painting), plain)).toBe(0);
      expect([...painting.areas.subarray(0, 3)]).toEqual(
        [0, 1, 2].map((one) => plain.filter((each) => each === one).length),
      );
    }),
    { numRuns: 30 },
  );
});

test('a brush covers the pixels within its radius of its way, and stops at the edge', () => {
  const painting = new Painting({ width: 60, height: 40 });
  for (const span of brushSpans(
    [
      [-10, 5],
      [30, 35],
    ],
    6,
    painting,
  ))
    painting.paint(span, 1);
  pixelsOf(painting).forEach((label, at) => {
    const [x, y] = [(at % 60) + 10.5, Math.floor(at / 60) - 4.5];
    const along = Math.min(50, Math.max(0, 0.8 * x + 0.6 * y));
    const distance = Math.hypot(x - 0.8 * along, y - 0.6 * along);
    if (Math.abs(distance - 6) > 0.05) expect(label).toBe(distance < 6 ? 1 : IGNORE);
  });
});

test('a file of strokes is a mask with its classes, and one that another program wrote is kept', async () => {
  const folder = scratchFolder();
  const painting = new Painting({ width: 50, height: 100 });
  for (const span of brushSpans(
    [
      [5, 5],
      [40, 90],
    ],
    4,
    painting,
  ))
    painting.paint(span, span.y % 3);
  const [path, classes] = [join(folder, 'a.png'), ['paste', 'stone', 'Pore <ö>']];
  const open = () => new StrokesFile(path, join(folder, 'replaced'));
  await open().write(painting, classes);

  const mask = await readMask(path);
  expect([mask.classes, [...mask.data]]).toEqual([classes, [...pixelsOf(painting)]]);
  expect((await open().read(painting))?.painting.rows).toEqual(painting.rows);

  const moved = await open().write(new Painting(painting), classes);
  expect([...(await readMask(moved!)).data]).toEqual([...mask.data]);
});
