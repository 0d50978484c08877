// What the user has chosen in this tab.
import { colourOf } from '../look.js';
import type { Overlay } from '../protocol.js';

export type Tool = 'brush' | 'eraser' | 'cut' | 'move' | 'ruler' | 'outline' | 'newOutline';

export interface Choices {
  scan: number;
  tool: Tool;
  label: number;
  /** The brush's diameter on the screen, so that zooming in makes it finer. */
  brush: number;
  overlay: Overlay;
  hidden: boolean;
}

export type Choose = (change: Partial<Choices>) => void;

/** Browsers show no larger cursor. */
export const BRUSH = { least: 2, usual: 12, most: 120 };

export const cssColour = (label: number): string => `rgb(${colourOf(label).join(' ')})`;

/** A reload comes back to the same scan. */
export function firstChoices(scans: readonly { id: number; fault?: string }[]): Choices {
  const scan = scans.find(({ id }) => location.hash === `#${id}`) ?? scans.find(({ fault }) => !fault);
  return { scan: scan?.id ?? 0, tool: 'brush', label: 0, brush: BRUSH.usual, overlay: 'mask', hidden: false };
}

/** Each tool brings into view what it works on. */
export function withChange(choices: Choices, change: Partial<Choices>): Choices {
  return {
    ...choices,
    ...(change.label !== undefined && { tool: 'brush' }),
    ...(change.tool === 'cut' && { overlay: 'grains', hidden: false }),
    ...(change.overlay && { hidden: false }),
    ...change,
  };
}
