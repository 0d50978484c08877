import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Canvas } from '../../src/predict/canvas.js';
import { leastTile, planSpans } from '../../src/predict/tiles.js';

test('spans keep every pixel once, on the grid and with its context', () => {
  const nets = fc.record({ grid: fc.constantFrom(1, 2, 16), context: fc.nat(120) });
  const property = fc.property(fc.integer({ min: 1, max: 5000 }), fc.nat(900), nets, (pixels, extra, net) => {
    const longest = leastTile(net) + extra;
    const padded = Math.ceil(pixels / net.grid) * net.grid;
    const spans = planSpans(pixels, longest, net);
    return (
      spans.at(-1)!.to === pixels &&
      spans.every(({ start, length, from, to }, index) =>
        [
          from === (spans[index - 1]?.to ?? 0) && from < to,
          length === spans[0].length && length <= longest,
          start % net.grid === 0 && length % net.grid === 0,
          start === 0 || from - 1 - start >= net.context,
          start + length === padded || (start + length < padded && start + length - 1 - to >= net.context),
        ].every(Boolean),
      )
    );
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test('tiles are no longer than they need to be', () => {
  expect(planSpans(2100, 2048, { grid: 16, context: 107 }).map(({ length }) => length)).toEqual([1216, 1216]);
});

test('probabilities are interpolated before they are thresholded', () => {
  const box = { left: 0, top: 0, width: 8, height: 1 };
  const canvas = new Canvas(box, box, { width: 2, height: 1 }, 1, { probabilities: true, depth: false });
  canvas.paintWhole({ probabilities: Float32Array.of(0.4, 0.8) });
  expect([...canvas.maps.labels.data]).toEqual([0, 0, 0, 1, 1, 1, 1, 1]);
  expect([...canvas.maps.probabilities![0]]).toEqual([102, 102, 115, 140, 166, 191, 204, 204]);
  expect(() => canvas.paintWhole({ probabilities: Float32Array.of(0, NaN) })).toThrow(/not a number/);
});
