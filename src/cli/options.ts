import { InvalidArgumentError, Option } from 'commander';
import type { Size } from '../data/types.js';
import { warn } from './output.js';

type Parser<T> = (text: string) => T;

const NO_THOUSANDS = 'Write the number without a comma, point or space between thousands.';

/** Takes a decimal comma for a point, unless it could as well separate thousands. NaN for what is no number. */
function toNumber(text: string): number {
  if (/^[-+]?[1-9]\d{0,2},\d{3}$/.test(text)) {
    const [whole, decimal] = [text.replace(',', ''), text.replace(',', '.')];
    throw new InvalidArgumentError(
      `The comma in ${text} could mark thousands or decimals. Write ${whole} or ${decimal}.`,
    );
  }
  if (/^[-+]?\d[\d.,' ]*[.,' ]\d{3}[.,' ]?\d*$/.test(text) && Number.isNaN(Number(text.replace(',', '.')))) {
    throw new InvalidArgumentError(NO_THOUSANDS);
  }
  return text === '' ? NaN : Number(text.replace(',', '.'));
}

function numberWhere(accepts: (value: number) => boolean, expectation: string): Parser<number> {
  return (text) => {
    const value = toNumber(text.trim());
    if (Number.isFinite(value) && accepts(value)) return value;
    throw new InvalidArgumentError(`Expected ${expectation}.`);
  };
}

export const positiveNumber = numberWhere((value) => value > 0, 'a number above 0');
export const nonNegativeNumber = numberWhere((value) => value >= 0, 'a number, 0 or more');

export function numberBetween(least: number, most: number): Parser<number> {
  return numberWhere((value) => value >= least && value <= most, `a number from ${least} to ${most}`);
}

export function wholeNumber(least: number, most: number = Number.MAX_SAFE_INTEGER): Parser<number> {
  const range = most === Number.MAX_SAFE_INTEGER ? `, ${least} or more` : ` from ${least} to ${most}`;
  const parse = numberWhere(
    (value) => Number.isInteger(value) && value >= least && value <= most,
    `a whole number${range}`,
  );
  return (text) => {
    // 10.000 is a whole number too, but not the one that was meant.
    if (/^[1-9]\d{0,2}\.\d{3}$/.test(text.trim())) throw new InvalidArgumentError(NO_THOUSANDS);
    return parse(text);
  };
}

export function dimensions(text: string): Size {
  const [, width, height = width] = /^([1-9]\d{0,5})(?:x([1-9]\d{0,5}))?$/i.exec(text) ?? [];
  if (width !== undefined) return { width: Number(width), height: Number(height) };
  throw new InvalidArgumentError('Expected a side or WIDTHxHEIGHT, such as 150x450.');
}

function takesDecimals(parse: Parser<unknown>): boolean {
  try {
    return parse('0.5') === 0.5;
  } catch {
    return false;
  }
}

/** Parses a list. Semicolons part its items if there are any, which leaves commas to mark decimals. */
export function listOf<T>(parse: Parser<T>): Parser<T[]> {
  return (text) => {
    // Weights of 0 and 5 are a sound list, so this cannot be refused.
    if (/(^|,)0,\d/.test(text) && !/[.;]/.test(text) && takesDecimals(parse))
      warn(`The commas in ${text} part numbers. For decimals write 0.5,1 or, in quotes, "0,5;1".`);
    return text.split(text.includes(';') ? ';' : ',').map((item) => parse(item.trim()));
  };
}

/** A list of numbers that may have decimals: `0.5,2,5.6`, `0,5;2;5,6` or `0,5 2 5,6`. */
export function decimalsOf(parse: Parser<number>): Parser<number[]> {
  return (typed) => {
    const text = typed.trim().replace(/;$/, '');
    if (text.includes(';')) return listOf(parse)(text);
    if (/\d\s+\d/.test(text) && !/,\s|\s,/.test(text)) return text.split(/\s+/).map(parse);
    // Signs of decimal commas: an item 0 or 063, or a space after only some of the commas.
    const doubtful = /(^|[,\s])0[,\d]/.test(text) || (/\d,\d/.test(text) && /,\s/.test(text));
    if (doubtful && !text.includes('.')) {
      throw new InvalidArgumentError(
        'The commas could mark decimals or part the numbers. Write 0.5,2,5.6 or, in quotes, "0,5;2;5,6".',
      );
    }
    return listOf(parse)(text);
  };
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
