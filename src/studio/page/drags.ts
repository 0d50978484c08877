// Turns mouse, pen and touch into drags that draw, and says which are left to move the view.
import type { Point } from '../protocol.js';

/** The bit of `buttons` for the back end of a pen. */
const ERASER_END = 32;

export interface Drag {
  extend(points: Point[]): void;
  finish(): void;
  /** A second finger has come down, so the first was the start of a pinch. */
  cancel(): void;
}

export interface DragOptions {
  toScan(event: PointerEvent): Point;
  /** Undefined if the present tool draws nothing by dragging. */
  begin(withEraserEnd: boolean): Drag | undefined;
}

export class Drags {
  spaceHeld = false;
  private penSeen = false;
  private current?: { pointer: number; byFinger: boolean; drag: Drag };

  constructor(element: HTMLElement, { toScan, begin }: DragOptions) {
    element.addEventListener('contextmenu', (event) => event.preventDefault());
    const down = (event: PointerEvent): void => {
      this.penSeen ||= event.pointerType === 'pen';
      if (this.current?.byFinger) this.end('cancel');
      if (this.current || this.movesView(event)) return;
      const drag = begin((event.buttons & ERASER_END) > 0);
      if (!drag) return;
      this.current = { pointer: event.pointerId, byFinger: event.pointerType === 'touch', drag };
      element.setPointerCapture(event.pointerId);
      drag.extend([toScan(event)]);
    };
    // Before the map hears of it, which asks `isDrawing`.
    element.addEventListener('pointerdown', down, { capture: true });
    element.addEventListener('pointermove', (event) => {
      if (event.pointerId !== this.current?.pointer) return;
      const between = event.getCoalescedEvents?.() ?? [];
      this.current.drag.extend((between.length > 0 ? between : [event]).map(toScan));
    });
    for (const name of ['pointerup', 'pointercancel', 'lostpointercapture'] as const) {
      element.addEventListener(
        name,
        ({ pointerId }) => pointerId === this.current?.pointer && this.end('finish'),
      );
    }
  }

  get isDrawing(): boolean {
    return this.current !== undefined;
  }

  end(how: 'finish' | 'cancel'): void {
    const drag = this.current?.drag;
    this.current = undefined;
    drag?.[how]();
  }

  /** Once a pen is in use, fingers only move the view, so that a resting hand paints nothing. */
  private movesView({ pointerType, isPrimary, button }: PointerEvent): boolean {
    if (pointerType === 'touch') return this.penSeen || !isPrimary;
    return this.spaceHeld || button === 1 || button === 2;
  }
}
