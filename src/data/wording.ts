import type { Size } from './types.js';

/** The first few of a list, for messages. */
export function someOf(items: readonly (string | number)[], shown = 5): string {
  const more = items.length > shown ? ` and ${items.length - shown} more` : '';
  return items.slice(0, shown).join(', ') + more;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

export const thousands = (count: number): string => count.toLocaleString('en-US');

export function sizeText({ width, height }: Size): string {
  return `${width} x ${height}`;
}

/** The form in which names are compared: macOS stores umlauts decomposed, and letter case varies. */
export function folded(name: string): string {
  return name.normalize('NFC').toLowerCase();
}
