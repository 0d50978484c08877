// What measuring tells its caller along the way: how far it is, and which option is at fault.
import { UserError } from '../errors.js';

/** Told what share of the work is done, from 0 to 1. */
export type OnProgress = (share: number) => void;

/** Reports a step's own progress as the stretch `from` to `to` of the whole. */
export function stretch(onProgress: OnProgress | undefined, from: number, to: number): OnProgress {
  return (share) => onProgress?.(from + share * (to - from));
}

/** Reports each whole percent once. */
export function inWholePercent(report: (percent: number) => void): OnProgress {
  let last = -1;
  return (share) => {
    if (Math.floor(100 * share) > last) report((last = Math.floor(100 * share)));
  };
}

/** What the user calls an option, such as `mmPerPx`. */
export type OptionName = (option: string) => string;

export const asInCode: OptionName = (option) => `\`${option}\``;

/** A mistake whose remedy is an option. A command line or a page words it again with its own names. */
export class OptionError extends UserError {
  constructor(readonly worded: (nameOf: OptionName) => string) {
    super(worded(asInCode));
  }
}
