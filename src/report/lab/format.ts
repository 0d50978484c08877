// How figures are written, on the page and in the terminal alike.
import type { Interval } from '../../measure/grading.js';
import { fixed } from '../html.js';
import type { CoreResult } from './result.js';

export function signed(value: number | null | undefined, decimals = 1): string {
  const text = fixed(value, decimals);
  return Number(text) > 0 ? `+${text}` : text;
}

/** Three significant digits, which suits sand and gravel alike. */
export function size(value: number | null): string {
  return value === null ? '–' : value >= 100 ? value.toFixed(0) : value.toPrecision(3);
}

export function withUnit(figure: string, unit: string): string {
  return figure === '–' ? figure : unit === '%' ? `${figure}%` : `${figure} ${unit}`;
}

export function span(interval: Interval | undefined, write: (value: number) => string): string {
  return interval ? interval.map(write).join(' – ') : '–';
}

export function verdictText({ stability, firstGuess }: CoreResult): string {
  return firstGuess ? `${stability.verdict} (first guess)` : stability.verdict;
}

/** Completes "The specimen was ...". */
export function specimenText({ source, lid, tilt }: CoreResult['specimen']): string {
  const origin = { whole: 'taken to fill the file', given: 'given', found: `found on a ${lid} lid` }[source];
  return tilt === 0 ? origin : `${origin}, turned by ${Math.abs(tilt).toFixed(1)}°`;
}

export function capitalised(text: string): string {
  return text[0].toUpperCase() + text.slice(1);
}
