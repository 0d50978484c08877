// The keys, which the help lists from the same table.
import { BRUSH, type Choices, type Choose } from './choices.js';
import type { Viewer } from './viewer.js';

const PAN_SHARE = 0.04;
export const ZOOM_FACTOR = 1.6;

/** What keys and buttons can do. */
export interface Controls {
  readonly choices: Choices;
  readonly choose: Choose;
  readonly classCount: number;
  readonly viewer: Viewer | undefined;
  turnPage(by: number): void;
  travel(kind: 'undo' | 'redo'): void;
  suggest(): void;
  showHelp(): void;
}

interface Binding {
  readonly shown: string[];
  readonly does: string;
  /** By `KeyboardEvent.key` in lower case, with `ctrl+` and then `shift+` before it. */
  readonly keys: Record<string, (controls: Controls) => void>;
  /** Buttons, sliders and lists have their own use for these keys. */
  readonly onScanOnly?: boolean;
}

function resizeBrush({ choices, choose }: Controls, direction: number): void {
  const brush = choices.brush + direction * Math.ceil(choices.brush / 5);
  choose({ brush: Math.min(BRUSH.most, Math.max(BRUSH.least, brush)) });
}

const classKeys: Binding['keys'] = Object.fromEntries(
  Array.from({ length: 9 }, (_, label) => [
    label + 1,
    ({ choose, classCount }: Controls) => label < classCount && choose({ label }),
  ]),
);

export const BINDINGS: Binding[] = [
  { shown: ['1', '2', '…'], does: 'Paint a class', keys: classKeys },
  { shown: ['E'], does: 'Erase', keys: { e: ({ choose }) => choose({ tool: 'eraser' }) } },
  { shown: ['P'], does: 'Part two grains', keys: { p: ({ choose }) => choose({ tool: 'cut' }) } },
  { shown: ['V'], does: 'Move the scan by dragging', keys: { v: ({ choose }) => choose({ tool: 'move' }) } },
  { shown: ['Esc'], does: 'Back to the brush', keys: { escape: ({ choose }) => choose({ tool: 'brush' }) } },
  {
    shown: ['[', ']'],
    does: 'Smaller and larger brush',
    keys: { '[': (controls) => resizeBrush(controls, -1), ']': (controls) => resizeBrush(controls, 1) },
  },
  { shown: ['Ctrl Z'], does: 'Undo', keys: { 'ctrl+z': ({ travel }) => travel('undo') } },
  {
    shown: ['Ctrl Y'],
    does: 'Redo',
    keys: { 'ctrl+y': ({ travel }) => travel('redo'), 'ctrl+shift+z': ({ travel }) => travel('redo') },
  },
  {
    shown: ['M', 'G', 'U'],
    does: 'Show mask, grains, unsure',
    keys: {
      m: ({ choose }) => choose({ overlay: 'mask' }),
      g: ({ choose }) => choose({ overlay: 'grains' }),
      u: ({ choose }) => choose({ overlay: 'unsure' }),
    },
  },
  {
    shown: ['H'],
    does: 'Hide them',
    keys: { h: ({ choose, choices }) => choose({ hidden: !choices.hidden }) },
  },
  { shown: ['W'], does: 'Show me where to paint', keys: { w: ({ suggest }) => suggest() } },
  {
    shown: ['PgUp', 'PgDn'],
    does: 'Previous and next scan',
    keys: { pageup: ({ turnPage }) => turnPage(-1), pagedown: ({ turnPage }) => turnPage(1) },
  },
  {
    shown: ['+', '−', '0'],
    does: 'Zoom in, out, to the whole scan',
    keys: {
      '+': ({ viewer }) => viewer?.zoom(ZOOM_FACTOR),
      '=': ({ viewer }) => viewer?.zoom(ZOOM_FACTOR),
      '-': ({ viewer }) => viewer?.zoom(1 / ZOOM_FACTOR),
      '0': ({ viewer }) => viewer?.fit(),
    },
  },
  {
    shown: ['Arrows'],
    does: 'Move the view',
    onScanOnly: true,
    keys: {
      arrowleft: ({ viewer }) => viewer?.pan(-PAN_SHARE, 0),
      arrowright: ({ viewer }) => viewer?.pan(PAN_SHARE, 0),
      arrowup: ({ viewer }) => viewer?.pan(0, -PAN_SHARE),
      arrowdown: ({ viewer }) => viewer?.pan(0, PAN_SHARE),
    },
  },
  {
    shown: ['Enter'],
    does: 'Paint in the middle',
    onScanOnly: true,
    keys: { enter: ({ viewer }) => viewer?.dab() },
  },
  { shown: ['?'], does: 'This list', keys: { '?': ({ showHelp }) => showHelp() } },
];

function nameOf({ key, code, ctrlKey, metaKey, altKey, shiftKey }: KeyboardEvent): string {
  // Some keyboards have brackets behind AltGr, which counts as Ctrl and Alt; the French one has digits behind Shift.
  if ((ctrlKey || metaKey) && !altKey) return `ctrl+${shiftKey ? 'shift+' : ''}${key.toLowerCase()}`;
  if (altKey) return '[]'.includes(key) ? key : '';
  return /^Digit\d$/.test(code) && !shiftKey ? code.slice(-1) : key.toLowerCase();
}

export function handleKey(event: KeyboardEvent, controls: Controls): void {
  const target = event.target as HTMLElement;
  const { viewer } = controls;
  if (!viewer || target.closest('input, [role=dialog], [role=listbox]')) return;
  const onScan = target === document.body || target === viewer.element;
  if (event.key === ' ' && (onScan || viewer.element.matches(':hover'))) {
    viewer.drags.spaceHeld = event.type === 'keydown';
    return event.preventDefault();
  }
  const name = nameOf(event);
  const binding = BINDINGS.find(
    ({ keys, onScanOnly }) => Object.hasOwn(keys, name) && (onScan || !onScanOnly),
  );
  if (!binding || event.type !== 'keydown' || event.defaultPrevented) return;
  event.preventDefault();
  viewer.drags.end('finish');
  binding.keys[name](controls);
}
