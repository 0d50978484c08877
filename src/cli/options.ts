import { InvalidArgumentError, Option } from 'commander';
import type { Size } from '../data/types.js';

type Parser<T> = (text: string) => T;

function numberWhere(accepts: (value: number) => boolean, expectation: string): Parser<number> {
  return (text) => {
    const value = text.trim() === '' ? NaN : Number(text);
    if (Number.isFinite(value) && accepts(value)) return value;
    const hint = /^\d+,\d+$/.test(text) ? ' Write decimals with a point.' : '';
    throw new InvalidArgumentError(`Expected ${expectation}.${hint}`);
  };
}

export const positiveNumber = numberWhere((value) => value > 0, 'a number above 0');
export const nonNegativeNumber = numberWhere((value) => value >= 0, 'a number, 0 or more');

export function numberBetween(least: number, most: number): Parser<number> {
  return numberWhere((value) => value >= least && value <= most, `a number from ${least} to ${most}`);
}

export function wholeNumber(least: number, most: number = Number.MAX_SAFE_INTEGER): Parser<number> {
  const range = most === Number.MAX_SAFE_INTEGER ? `, ${least} or more` : ` from ${least} to ${most}`;
  return numberWhere(
    (value) => Number.isInteger(value) && value >= least && value <= most,
    `a whole number${range}`,
  );
}

export function dimensions(text: string): Size {
  const [, width, height = width] = /^([1-9]\d{0,5})(?:x([1-9]\d{0,5}))?$/i.exec(text) ?? [];
  if (width !== undefined) return { width: Number(width), height: Number(height) };
  throw new InvalidArgumentError('Expected a side or WIDTHxHEIGHT, such as 150x450.');
}

/** Parses a comma-separated list. */
export function listOf<T>(parse: Parser<T>): Parser<T[]> {
  return (text) => text.split(',').map((item) => parse(item.trim()));
}

export function oneOf<T extends string>(choices: readonly T[]): Parser<T> {
  return (text) => {
    if (choices.includes(text as T)) return text as T;
    throw new InvalidArgumentError(`Expected one of ${choices.join(', ')}.`);
  };
}

export function jsonOption(): Option {
  return new Option('--json', 'print one JSON value and nothing else on stdout');
}
