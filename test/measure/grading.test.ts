import { describe, expect, test } from 'vitest';
import { gradingOf, SIEVE_SERIES } from '../../src/measure/grading.js';
import { measureMask } from '../../src/measure/measure.js';
import { coreWithZones, Drawing, seeded } from './drawing.js';

test('the grading goes by least width and is weighted by area', () => {
  // Areas of 200, 200 and 600 pixels, and widths of 0.3, 1 and 2 mm.
  const mask = new Drawing(200, 100)
    .box(5, 5, 10, 20)
    .box(30, 5, 20, 30)
    .box(60, 5, 3, 50)
    .box(70, 5, 3, 10)
    .box(80, 5, 2, 10);
  const { d10, d50, d90, grading } = measureMask(mask, { mmPerPx: 0.1, sieves: [2, 0.3, 1, 0.1] });
  expect([d10, d50, d90]).toEqual([expect.closeTo(0.3, 9), 2, 2]);
  expect(
    grading.map((row) => [row.sieve, row.passing, row.retained].map((value) => +value.toFixed(6))),
  ).toEqual([
    [0.1, 0, 20],
    [0.3, 20, 20],
    [1, 40, 60],
    [2, 100, 0],
  ]);
});

test('a section without grains has no grading', () => {
  expect(measureMask(new Drawing(20, 20), { mmPerPx: 1 })).toMatchObject({
    grainCount: 0,
    aggregateFraction: 0,
    d50: null,
    grading: [],
  });
});

test('about 95% of the intervals hold the true D50', () => {
  const random = seeded(3);
  // Sizes spread evenly from 0 to 10 have half their area below this.
  const trueD50 = 10 * 0.5 ** (1 / 3);
  const hits = Array.from({ length: 100 }, () => {
    const grains = Array.from({ length: 120 }, () => 10 * random()).map((size) => ({
      minFeret: size,
      area: size ** 2,
    }));
    const [low, high] = gradingOf(grains, []).intervals!.d50;
    return low <= trueD50 && trueD50 <= high;
  }).filter(Boolean);
  expect(hits.length).toBeGreaterThanOrEqual(89);
  expect(hits.length).toBeLessThan(100);
});

describe('the stereological correction', () => {
  /** Draws cuts through spheres at random heights, one a cell. A sphere is met in proportion to its diameter. */
  function sectionOf(diameterAt: (volumeShare: number) => number) {
    const random = seeded(4);
    const mask = new Drawing(45 * 44, 45 * 44);
    for (let cell = 0; cell < 45 * 45;) {
      const diameter = diameterAt(random());
      if (random() > (diameterAt(0) / diameter) ** 2) continue;
      mask.disc(
        44 * (cell % 45) + 21.5 + random(),
        44 * Math.floor(cell / 45) + 21.5 + random(),
        diameter * Math.sqrt(1 - random() ** 2),
      );
      cell++;
    }
    return measureMask(mask, { mmPerPx: 1, stereology: true, sieves: [30] });
  }

  test('finds spheres of one size, whose sections pass a sieve that holds them all', () => {
    const { grading, d10, corrected } = sectionOf(() => 40);
    expect(grading[0].passing).toBeGreaterThan(12);
    expect(corrected!.grading[0].passing).toBeLessThan(2);
    expect(d10).toBeLessThan(29);
    expect(Math.abs(corrected!.d50! / 40 - 1)).toBeLessThan(0.05);
  });

  test('finds a graded mix', () => {
    const { d10, d50, corrected } = sectionOf((share) => 16 + 24 * share);
    expect(d10! / 18.4).toBeLessThan(0.85);
    expect(d50! / 28).toBeLessThan(0.92);
    [corrected!.d10! / 18.4, corrected!.d50! / 28, corrected!.d90! / 37.6].forEach((ratio) =>
      expect(Math.abs(ratio - 1)).toBeLessThan(0.05),
    );
  });

  test('gives a rising curve from a handful of grains', () => {
    const grains = [0.2, 3, 3.1, 17].map((size) => ({ minFeret: size, area: size ** 2 }));
    const { grading } = gradingOf(grains, SIEVE_SERIES.astm, { corrected: true });
    expect(grading.filter((row) => !(row.retained >= 0))).toEqual([]);
    expect([grading[0].passing, grading.at(-1)!.passing]).toEqual([0, 100]);
  });
});

test('an interval claims no more than the pixel grid allows', () => {
  const { intervals } = measureMask(coreWithZones(5, 5, 5), { mmPerPx: 0.25 });
  expect(intervals).toEqual({ d10: [2.25, 2.75], d50: [2.25, 2.75], d90: [2.25, 2.75] });
});
