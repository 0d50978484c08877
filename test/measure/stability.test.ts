import { describe, expect, test } from 'vitest';
import { measureMask } from '../../src/measure/measure.js';
import { coreOfSquares, coreWithZones, Drawing } from './drawing.js';

const stabilityOf = (mask, options = {}) => measureMask(mask, { mmPerPx: 1, ...options }).stability;
const near = (...values: number[]) => values.map((value) => expect.closeTo(value, 6));

test('an even core is stable', () => {
  expect(stabilityOf(coreWithZones(6, 6, 6))).toMatchObject({
    verdict: 'stable',
    stable: true,
    coarseGrainCount: 90,
    zoneDeviations: near(0, 0, 0),
    segregationIndex: 0,
    sedimentationLimit: 5,
    centreOfMassOffset: 0,
  });
});

test('a core whose grains have sunk is not', () => {
  expect(stabilityOf(coreWithZones(2, 5, 8))).toMatchObject({
    verdict: 'segregated',
    stable: false,
    zoneDeviations: near(-60, 0, 60),
    segregationIndex: expect.closeTo(120, 6),
    centreOfMassOffset: 40,
    coarseCentreOfMassOffset: 40,
  });
});

test('a deviation may reach the limit but not exceed it', () => {
  const core = coreWithZones(3, 4, 5);
  expect(stabilityOf(core, { maxDeviation: 25 }).stable).toBe(true);
  expect(stabilityOf(core, { maxDeviation: 24.9 }).stable).toBe(false);
});

test('coarse goes by the largest dimension, and a grain across two zones is shared between them', () => {
  const core = coreWithZones(1, 1, 1).box(100, 94, 2, 8).box(120, 10, 5, 5);
  expect(stabilityOf(core).zones.map((zone) => zone.coarseArea)).toEqual([512, 504, 500]);
  expect(stabilityOf(core, { coarseSize: 9 }).zones.map((zone) => zone.coarseArea)).toEqual([500, 500, 500]);
});

test('a broken-off corner is not taken for segregation', () => {
  const specimen = new Drawing(150, 300).box(0, 0, 150, 300).box(75, 0, 75, 100, 0).data;
  expect(stabilityOf(coreWithZones(10, 10, 10), { specimen })).toMatchObject({
    zoneDeviations: near(0, 0, 0),
    centreOfMassOffset: expect.closeTo(0, 6),
  });
});

describe('the sedimentation limit', () => {
  const layered = () => coreOfSquares((row) => (row < 4 ? 0 : 8));

  test('is the thickness of the mortar layer, whatever sand it holds', () => {
    expect(
      stabilityOf(layered().box(10, 10, 3, 3).box(20, 10, 3, 3).box(30, 10, 3, 3)).sedimentationLimit,
    ).toBe(85);
  });

  test.each([0, 30, 60, 80])('is not moved by a large stray grain at a depth of %d', (top) => {
    expect(stabilityOf(layered().box(122, top, 25, 20)).sedimentationLimit).toBe(85);
  });
});

test.each([
  ['no aggregate', new Drawing(150, 300), /shows none of 8 mm or more/],
  [
    'nine coarse grains',
    coreOfSquares((row) => (row === 14 ? 9 : 0)),
    /shows 9 of 8 mm or more, and a verdict needs 10/,
  ],
  ['a missing middle', coreWithZones(5, 0, 5).box(0, 100, 150, 100, 255), /middle zone/],
])('%s: cannot tell', (_, mask, reason) => {
  expect(stabilityOf(mask)).toMatchObject({
    verdict: 'cannot tell',
    stable: null,
    reason: expect.stringMatching(reason),
    zoneDeviations: [],
    segregationIndex: null,
    sedimentationLimit: null,
  });
});

test('the profile gives the share of each size class over the height', () => {
  const core = new Drawing(100, 120).box(0, 0, 30, 3).box(0, 110, 50, 10);
  const { profile } = measureMask(core, { mmPerPx: 1, sizeClasses: [2, 10], coarseSize: 40 });
  expect(profile).toHaveLength(12);
  expect(profile[0]).toMatchObject({
    from: 0,
    to: 10,
    aggregateShare: 9,
    coarseShare: 0,
    sizeClassShares: [0, 9, 0],
  });
  expect(profile[11]).toMatchObject({ aggregateShare: 50, coarseShare: 50, sizeClassShares: [0, 0, 50] });
});
