import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { decimalsOf, listOf, nonNegativeNumber, positiveNumber, wholeNumber } from '../../src/cli/options.js';

test.each([
  ['0,5', 0.5],
  [' 0,025 ', 0.025],
  ['1200,125', 1200.125],
  ['1.200', 1.2],
  ['2,5e-4', 0.00025],
])('%s is %d', (text, value) => expect(positiveNumber(text)).toBe(value));

test.each([
  ['1,200', 'comma in 1,200 could mark thousands or decimals. Write 1200 or 1.200'],
  ['1,200.5', 'between thousands'],
  ['1.200,5', 'between thousands'],
  ['1 200', 'between thousands'],
  ['1,2,3', 'a number above 0'],
  ['', 'a number above 0'],
])('"%s" is refused with its cause', (text, cause) => expect(() => positiveNumber(text)).toThrow(cause));

test('a whole number takes no decimals', () => {
  expect(() => wholeNumber(1)('2,5')).toThrow('a whole number');
  expect(() => wholeNumber(1)('2,000')).toThrow('comma');
  expect(() => wholeNumber(1)('10.000')).toThrow('between thousands');
});

test('a list whose commas could be decimal ones gets a warning', () => {
  const stderr = vi.spyOn(console, 'error').mockImplementation(() => {});
  const weights = listOf(nonNegativeNumber);
  expect([weights('0,5;1'), listOf(wholeNumber(0))('0,1'), weights('0,5')]).toEqual([
    [0.5, 1],
    [0, 1],
    [0, 5],
  ]);
  expect(stderr.mock.calls).toEqual([[expect.stringContaining('The commas in 0,5 part numbers')]]);
  stderr.mockRestore();
});

const sizes = decimalsOf(positiveNumber);

test.each(['0.5,2,5.6', '0.5, 2,5.6', '0,5;2;5,6', '0,5; 2; 5.6;', '0,5 2 5,6'])('the list %s', (text) =>
  expect(sizes(text)).toEqual([0.5, 2, 5.6]),
);

test.each(['0,5,2,5,6', '0,5', '2, 4, 5,6, 8', '1,063,125'])('the commas of %s are in doubt', (text) =>
  expect(() => sizes(text)).toThrow('commas could mark decimals'),
);

test('any list reads back, with points or with decimal commas', () => {
  const size = fc.integer({ min: 1, max: 99_999 }).map((hundredths) => hundredths / 100);
  const property = fc.property(
    fc.array(size, { minLength: 2 }),
    fc.constantFrom(';', '; ', ' '),
    (list, between) => {
      expect(sizes(list.join(','))).toEqual(list);
      expect(sizes(list.join(between).replaceAll('.', ','))).toEqual(list);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 300 * Number(process.env.RSNET_FUZZ ?? 1) });
});
