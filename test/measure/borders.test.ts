import { describe, expect, test } from 'vitest';
import { compareGrains, poolGrainScores } from '../../src/measure/grain-scores.js';
import { numberGrains } from '../../src/measure/grains.js';
import { measureMask } from '../../src/measure/measure.js';
import { Drawing, seeded } from './drawing.js';

/** Boxes as a mask, with the depth that a perfect net would give, and their numbers. */
function boxes(...all: number[][]) {
  const mask = new Drawing(100, 60);
  const [depth, numbers] = [new Drawing(100, 60), new Drawing(100, 60)];
  all.forEach(([left, top, width, height], k) => {
    mask.box(left, top, width, height);
    numbers.box(left, top, width, height, k + 1);
    const largest = Math.min(width, height) / 2;
    for (let ring = 0; ring < largest; ring++) {
      depth.box(left + ring, top + ring, width - 2 * ring, height - 2 * ring, (255 * (ring + 1)) / largest);
    }
  });
  return { ...mask, depth: depth.data, labels: numbers.data };
}

describe('learnt borders', () => {
  const wall = boxes([10, 10, 20, 40], [30, 10, 40, 40], [70, 10, 12, 40]);

  test('part grains that touch along a whole side, where the mask has no neck', () => {
    expect(numberGrains({ ...wall, depth: undefined }).count).toBe(1);
    expect(compareGrains(numberGrains(wall), wall)).toMatchObject({ found: 3, matched: 3 });
  });

  test('survive noise, and give every pixel of the mask a grain', () => {
    const random = seeded(1);
    const depth = wall.depth.map((value) => Math.min(255, Math.max(0, value + 60 * (random() - 0.5))));
    const map = numberGrains({ ...wall, depth });
    expect(compareGrains(map, wall)).toMatchObject({ found: 3, matched: 3 });
    expect(Uint8Array.from(map.labels, Math.sign)).toEqual(wall.data);
  });

  test('leave a grain whole in which the net sees no depth', () => {
    expect(numberGrains({ ...wall, depth: new Uint8Array(6000) }).count).toBe(1);
  });

  test.each(['top', 'right', 'bottom', 'left'] as const)('turn and crop with the mask: %s', (top) => {
    const crop = { left: 5, top: 8, width: 90, height: 50 };
    const { grains } = measureMask(wall, { mmPerPx: 1, top, crop });
    const columns = grains.map((grain) => grain.column).sort((one, other) => one - other);
    expect(columns).toHaveLength(3);
    [19.5, 49.5, 75.5].forEach((column, k) => expect(Math.abs(columns[k] - column)).toBeLessThan(1.5));
  });

  test('leave a small piece without a middle out of the grains, but not out of the aggregate', () => {
    const mask = boxes([10, 10, 20, 40], [30, 10, 40, 40], [80, 10, 10, 10]);
    const depth = mask.depth.map((value, at) => (at % 100 >= 80 ? 0.3 * value : value));
    const { labels, count } = numberGrains({ ...mask, depth });
    expect([count, labels[15 * 100 + 85]]).toEqual([2, 0]);
    expect(measureMask({ ...mask, depth }, { mmPerPx: 1 })).toMatchObject({
      grainCount: 2,
      aggregateFraction: 2500 / 6000,
      removed: { doubtful: { count: 1, areaShare: 4 } },
    });
    expect(numberGrains({ ...mask, depth: mask.depth.map((value) => 0.3 * value) }).count).toBe(3);
  });

  test('give the same grains where the scan is finer than the net', () => {
    const random = seeded(2);
    const noisy = wall.depth.map((value) => Math.min(255, Math.max(0, value + 120 * (random() - 0.5))));
    const fourfold = (map: Uint8Array) =>
      new Uint8Array(400 * 240).map((_, at) => map[Math.floor(at / 1600) * 100 + ((at % 400) >> 2)]);
    const fine = { width: 400, height: 240, data: fourfold(wall.data), depth: fourfold(noisy) };
    expect(numberGrains({ ...fine, depthScale: 0.25 }).count).toBe(
      numberGrains({ ...wall, depth: noisy }).count,
    );
    expect(numberGrains(fine).count).toBeGreaterThan(10);
  });

  test('never join grains of two classes', () => {
    const mask = new Drawing(40, 20).box(0, 0, 20, 20).box(20, 0, 20, 20, 2);
    const flat = { ...mask, depth: new Uint8Array(800) };
    expect([numberGrains(flat).count, numberGrains(flat, { measuredClass: 2 }).count]).toEqual([2, 1]);
  });
});

describe('grain scores', () => {
  const outlined = boxes([0, 0, 20, 20], [30, 0, 10, 10], [50, 0, 10, 10], [70, 0, 4, 4]);

  test('need over half of the union, and pass over grains under 30 pixels', () => {
    const found = boxes([0, 0, 20, 18], [30, 0, 10, 5], [50, 0, 10, 6], [70, 0, 4, 4], [0, 40, 6, 5]);
    const comparison = compareGrains(found, outlined);
    expect(comparison).toEqual({ found: 4, outlined: 3, matched: 2, d50Error: expect.closeTo(-0.1) });
    const missed = compareGrains(boxes(), outlined);
    expect(poolGrainScores([comparison, missed, compareGrains(outlined, outlined)])).toEqual({
      f1: 10 / 16,
      d50Error: expect.closeTo(1.1 / 3),
      medianD50Error: expect.closeTo(0.1),
    });
  });

  test('leave out ignored pixels, and are null where there is nothing to score', () => {
    const nothing = compareGrains(boxes([0, 0, 9, 9]), outlined, (at) => at < 2000);
    expect(poolGrainScores([nothing])).toEqual({ f1: null, d50Error: null, medianD50Error: null });
  });
});
