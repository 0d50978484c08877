/** Told what share of the work is done, from 0 to 1. */
export type OnProgress = (share: number) => void;

/** Reports a step's own progress as the stretch `from` to `to` of the whole. */
export function stretch(onProgress: OnProgress | undefined, from: number, to: number): OnProgress {
  return (share) => onProgress?.(from + share * (to - from));
}
