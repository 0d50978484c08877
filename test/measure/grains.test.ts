import { sum } from 'd3-array';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { distanceMap, STEPS_PER_PIXEL } from '../../src/measure/distance.js';
import { measureMask, measureWithLayout } from '../../src/measure/measure.js';
import { Drawing, seeded } from './drawing.js';

const grainsOf = (mask, options = {}) => measureMask(mask, { mmPerPx: 1, ...options }).grains;

const speckled = fc
  .record({
    width: fc.integer({ min: 1, max: 24 }),
    height: fc.integer({ min: 1, max: 24 }),
    seed: fc.nat(),
    share: fc.constantFrom(0.3, 0.7, 0.97, 1),
  })
  .map(({ width, height, seed, share }) => {
    const random = seeded(seed);
    return {
      width,
      height,
      data: Uint8Array.from({ length: width * height }, () => Number(random() < share)),
    };
  });

test('distances equal those of a search through all pixels', () => {
  fc.assert(
    fc.property(speckled, ({ width, height, data }) => {
      const { heights: distances, stride } = distanceMap({ width, height, pixels: data });
      const found = [...data.keys()].map(
        (at) => distances[(Math.floor(at / width) + 1) * stride + (at % width) + 1],
      );
      const expected = [...data.keys()].map((at) => {
        const [x, y] = [at % width, Math.floor(at / width)];
        const nearest = data.reduce(
          (least, value, other) =>
            value ? least : Math.min(least, Math.hypot((other % width) - x, Math.floor(other / width) - y)),
          Math.min(x + 1, y + 1, width - x, height - y),
        );
        return Math.round(nearest * STEPS_PER_PIXEL);
      });
      expect(found).toEqual(expected);
    }),
    { seed: 1, numRuns: 60 },
  );
});

test('every aggregate pixel belongs to one grain, and every figure is finite', () => {
  fc.assert(
    fc.property(speckled, (mask) => {
      const { measurement, layout } = measureWithLayout(mask, {
        mmPerPx: 1,
        stereology: true,
        coarseSize: 2,
        minCoarseGrains: 3,
      });
      expect([...layout.map.labels].map(Math.sign)).toEqual([...mask.data]);
      const areas = measurement.grains.map(
        ({ id }) => layout.map.labels.filter((label) => label === id).length,
      );
      expect(measurement.grains.map((grain) => grain.area)).toEqual(areas);
      expect(measurement.grainCount).toBe(layout.map.count);
      expect(JSON.parse(JSON.stringify(measurement))).toEqual(measurement);
    }),
    { seed: 2, numRuns: 20 },
  );
});

describe('touching grains', () => {
  test('are parted at their neck, also when their sizes differ', () => {
    const mask = new Drawing(200, 100).disc(45, 50, 60).disc(100, 50, 60).disc(137, 50, 20);
    const sizes = grainsOf(mask)
      .sort((one, other) => one.x - other.x)
      .map((grain) => grain.equivalentDiameter);
    expect(sizes).toHaveLength(3);
    [60, 60, 20].forEach((size, k) => expect(Math.abs(sizes[k] - size)).toBeLessThan(1.5));
    expect(grainsOf(mask, { neck: 0 })).toHaveLength(1);
  });

  test('are parted in a clump that spans the scan', () => {
    const mask = new Drawing(600, 600);
    for (let k = 0; k < 900; k++) mask.disc(10 + 20 * (k % 30), 10 + 20 * Math.floor(k / 30), 21);
    expect(grainsOf(mask, { neck: 0 })).toHaveLength(1);
    expect(grainsOf(mask)).toHaveLength(900);
  });

  test.each([3, 6, 30])('a lone slab of breadth %d stays whole at any angle', (breadth) => {
    for (let degrees = 0; degrees < 180; degrees += 7) {
      expect(
        grainsOf(new Drawing(140, 140).slab(70.3, 69.8, 120, breadth, degrees)),
        `${degrees}°`,
      ).toHaveLength(1);
    }
  });
});

describe('pinholes', () => {
  const discs = () => new Drawing(200, 100).disc(45, 50, 70).disc(110, 50, 66).disc(175, 50, 30);

  test.each([
    [1, 300],
    [2, 120],
    [3, 50],
    [5, 15],
  ])('of %d pixels across break no grain, and stay paste', (side, count) => {
    const [mask, random] = [discs(), seeded(side)];
    for (let k = 0; k < count; k++) {
      mask.box(Math.floor(190 * random()), Math.floor(90 * random()), side, side, 0);
    }
    const grains = grainsOf(mask);
    expect(grains.filter((grain) => grain.area > 10)).toHaveLength(3);
    expect(sum(grains, (grain) => grain.area)).toBe(sum(mask.data));
  });

  test('are not the gaps between grains that touch in a ring', () => {
    const ring = new Drawing(100, 100).disc(30, 35, 41).disc(70, 35, 41).disc(50, 69.6, 41);
    expect(grainsOf(ring)).toHaveLength(3);
  });
});

describe('numbered grains', () => {
  function numbered(numbers: Drawing, options = {}) {
    const mask = { ...numbers, data: numbers.data.map(Math.sign), grains: numbers };
    return grainsOf(mask, options).map(({ id, area }) => [id, area]);
  }

  test.each(['top', 'left'])(
    'keep their numbers where they touch or have a waist, with the %s edge up',
    (top) => {
      const numbers = new Drawing(100, 50).box(0, 0, 20, 20, 7).box(20, 0, 20, 20, 3);
      numbers.box(50, 0, 20, 20, 9).box(70, 9, 5, 2, 9).box(75, 0, 20, 20, 9);
      expect(numbered(numbers, { top })).toEqual([
        [3, 400],
        [7, 400],
        [9, 810],
      ]);
    },
  );

  test('stay one in two pieces, unless those lie far apart', () => {
    const numbers = new Drawing(100, 50).box(0, 0, 20, 20, 2).box(23, 0, 5, 20, 2).box(80, 30, 10, 10, 2);
    expect(numbered(numbers)).toEqual([
      [2, 500],
      [3, 100],
    ]);
  });
});

test.each(['top', 'right', 'bottom', 'left'])('a cut parts only the grain that it crosses: %s', (top) => {
  const mask = new Drawing(100, 60).box(10, 10, 60, 20).box(10, 35, 60, 20);
  const grains = grainsOf(mask, {
    top,
    cuts: [
      [
        [30, 5],
        [30, 45],
      ],
    ],
  });
  const areas = grains.map((grain) => grain.area).sort((one, other) => one - other);
  expect(areas).toEqual([expect.closeTo(400, -1.7), expect.closeTo(800, -1.7), 1200]);
  expect(sum(areas)).toBe(2400);
});

describe('a grain', () => {
  test('has the figures of its rectangle', () => {
    expect(grainsOf(new Drawing(100, 80).box(10, 20, 40, 30), { mmPerPx: 0.5 })).toEqual([
      {
        id: 1,
        x: 15,
        depth: 17.5,
        column: 29.5,
        row: 34.5,
        area: 300,
        equivalentDiameter: expect.closeTo(19.544, 3),
        minFeret: 15,
        maxFeret: 25,
        elongation: 25 / 15,
        orientation: 0,
        edgeCut: false,
        coarse: true,
      },
    ]);
  });

  test.each([30, 90, 135])('turned by %d° keeps its diameters', (degrees) => {
    const [grain] = grainsOf(new Drawing(300, 300).slab(150, 150, 240, 70, degrees));
    expect(grain.orientation).toBeCloseTo(degrees, 0);
    expect(Math.abs(grain.minFeret - 70)).toBeLessThan(1.5);
    expect(Math.abs(grain.maxFeret - 250)).toBeLessThan(1.5);
  });

  test('is edge-cut at the border of the scan and of the specimen', () => {
    const mask = new Drawing(100, 100).box(0, 10, 5, 5).box(20, 20, 5, 5).box(50, 45, 5, 5);
    const specimen = new Drawing(100, 100).box(0, 0, 100, 100).box(40, 50, 60, 50, 0).data;
    expect(grainsOf(mask, { specimen }).map((grain) => grain.edgeCut)).toEqual([true, false, true]);
  });
});

test('the filters say what they removed, and leave the aggregate share alone', () => {
  const mask = new Drawing(100, 100).box(0, 0, 10, 30).box(50, 50, 20, 30).box(30, 10, 2, 50);
  expect(measureMask(mask, { mmPerPx: 1 }).grainCount).toBe(3);
  expect(measureMask(mask, { mmPerPx: 1, minSize: 3, excludeEdgeGrains: true })).toMatchObject({
    grainCount: 1,
    d10: 20,
    aggregateFraction: 0.1,
    removed: { small: { count: 1, areaShare: 10 }, edgeCut: { count: 1, areaShare: 30 } },
  });
});

describe('the frame', () => {
  test('finds the same grain whichever edge is the top', () => {
    let mask = new Drawing(60, 100).box(5, 10, 20, 8);
    for (const top of ['top', 'right', 'bottom', 'left']) {
      const [grain] = grainsOf(mask, { top });
      expect(grain).toMatchObject({ x: 15, depth: 14, orientation: 0 });
      expect(mask.data[Math.floor(grain.row) * mask.width + Math.floor(grain.column)]).toBe(1);
      mask = mask.turned();
    }
  });

  test('a crop, a specimen mask and unpainted pixels keep the lid from counting as paste', () => {
    const mask = new Drawing(100, 100).box(30, 30, 10, 20);
    const crop = { left: 20, top: 10, width: 40, height: 50 };
    const specimen = new Drawing(100, 100).box(20, 10, 40, 50).data;
    const unpainted = { ...mask, data: mask.data.map((value, at) => (specimen[at] ? value : 255)) };
    for (const [given, framing] of [
      [mask, { crop }],
      [mask, { specimen }],
      [unpainted, {}],
    ]) {
      expect(measureMask(given, { widthMm: 80, ...framing })).toMatchObject({
        aggregateFraction: 0.1,
        specimen: { width: 80, height: 100, bounds: crop },
        grains: [{ x: 30, depth: 60, column: 34.5, row: 39.5 }],
      });
    }
  });

  test.each([-20, 3, 12])('follows the sides of a specimen that lies turned by %d°', (tilt) => {
    const [cos, sin] = [Math.cos((tilt * Math.PI) / 180), Math.sin((tilt * Math.PI) / 180)];
    const specimen = new Drawing(300, 400).slab(150, 200, 300, 100, 90 + tilt).data;
    // 100 pixels above the middle, along the specimen's own axis.
    const mask = new Drawing(300, 400).slab(150 - 100 * sin, 200 - 100 * cos, 60, 20, tilt);
    const about = (value: number) => expect.closeTo(value, -0.3);
    expect(measureMask(mask, { heightMm: 300, specimen })).toMatchObject({
      specimen: { width: about(100), tilt: expect.closeTo(tilt, 0), round: false },
      grains: [{ x: about(50), depth: about(50) }],
      stability: { zones: [12, 0, 0].map((share) => ({ aggregateShare: expect.closeTo(share, 0) })) },
    });
  });

  test('gives a disc no tilt', () => {
    const specimen = new Drawing(120, 120).disc(60, 60, 100).data;
    const measured = measureMask(new Drawing(120, 120), { widthMm: 50, specimen });
    expect(measured).toMatchObject({
      specimen: { height: 50, tilt: 0, round: true },
      scale: { mmPerPx: 0.5 },
    });
  });

  test.each([
    [{ dpi: 254 }, 0.1],
    [{ widthMm: 50 }, 0.5],
    [{ heightMm: 50 }, 0.25],
    [{ heightMm: 50, top: 'left' }, 0.5],
  ])('%o gives pixels of %d mm', (scale, mmPerPx) =>
    expect(measureMask(new Drawing(100, 200), scale).scale.mmPerPx).toBeCloseTo(mmPerPx, 12),
  );

  test.each([
    [{}, /pixel size is unknown/],
    [{ mmPerPx: 1, dpi: 300 }, /more than once/],
    [{ mmPerPx: NaN }, /Check the scale/],
    [{ mmPerPx: 1, crop: { left: 5, top: 0, width: 6, height: 5 } }, /does not lie within the 10 x 10/],
    [{ mmPerPx: 1, specimen: new Uint8Array(100) }, /No pixel is left/],
    [{ mmPerPx: 1, specimen: new Uint8Array(99) }, /one value a pixel/],
    [{ mmPerPx: 1, neck: 2 }, /setting neck/],
  ])('bad options are refused (%#)', (options, message) => {
    expect(() => measureMask(new Drawing(10, 10), options)).toThrow(message);
  });
});
