import { expect, test } from 'vitest';
import { Confusion } from '../../src/predict/metrics.js';

const labels = (...values: number[]) => ({ width: values.length, height: 1, data: Uint8Array.from(values) });

test('pixels are pooled over images, and ignored ones count nowhere', () => {
  const confusion = new Confusion(['paste', 'aggregate']);
  confusion.add(labels(0, 0, 0, 0, 0, 0, 255, 255), labels(0, 0, 0, 1, 1, 1, 1, 0));
  confusion.add(labels(1, 1), labels(1, 0));
  expect(confusion.metrics()).toMatchObject({
    overallAccuracy: 50,
    meanF1: expect.closeTo((60 + 100 / 3) / 2),
    pixels: 8,
    classes: [
      { name: 'paste', recall: 50, precision: 75, f1: 60 },
      { name: 'aggregate', recall: 50, precision: 25, f1: expect.closeTo(100 / 3) },
    ],
  });
});

test('a class that occurs nowhere stays out of the mean, and an invented one counts', () => {
  const score = (...predicted: number[]) =>
    new Confusion(['a', 'b', 'c']).add(labels(0, 1, 1, 1), labels(...predicted)).metrics();
  expect(score(0, 1, 1, 1)).toMatchObject({
    meanF1: 100,
    classes: [{}, {}, { recall: 0, precision: 0, f1: 0 }],
  });
  expect(score(0, 1, 1, 2).meanF1).toBe(60);
  expect(new Confusion(['a', 'b']).metrics()).toMatchObject({ overallAccuracy: 0, meanF1: 0 });
});

test('labels that do not fit are refused', () => {
  expect(() => new Confusion(['a', 'b']).add(labels(0), labels(0, 0))).toThrow(/cannot score/);
  expect(() => new Confusion(['a', 'b']).add(labels(0), labels(2))).toThrow(/none of the 2/);
});
