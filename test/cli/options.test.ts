import { expect, test } from 'vitest';
import { decimalsOf, positiveNumber, wholeNumber } from '../../src/cli/options.js';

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
});

const sizes = decimalsOf(positiveNumber);

test.each(['0.5,2,5.6', '0.5, 2,5.6', '0,5;2;5,6', '0,5; 2; 5.6;', '0,5 2 5,6'])('the list %s', (text) =>
  expect(sizes(text)).toEqual([0.5, 2, 5.6]),
);

test.each(['0,5,2,5,6', '0,5', '2, 4, 5,6, 8', '1,063,125'])('the commas of %s are in doubt', (text) =>
  expect(() => sizes(text)).toThrow('commas could mark decimals'),
);
