/** Something that was done. Taking it back leaves alone whatever another tab has changed since. */
export interface Deed {
  readonly scan: number;
  undo(): void;
  redo(): void;
}

const MOST_GESTURES = 500;

/** One tab's undo and redo. The deeds of one gesture go together. */
export class History {
  private readonly done: Deed[][] = [];
  private undone: Deed[][] = [];
  private gesture?: number;

  get canUndo(): boolean {
    return this.done.length > 0;
  }

  get canRedo(): boolean {
    return this.undone.length > 0;
  }

  add(deeds: Deed[], gesture?: number): void {
    if (deeds.length === 0) return;
    if (gesture !== undefined && gesture === this.gesture) this.done.at(-1)!.push(...deeds);
    else this.done.push(deeds);
    if (this.done.length > MOST_GESTURES) this.done.shift();
    this.gesture = gesture;
    this.undone = [];
  }

  /** Returns the deeds that were taken back. */
  undo(): Deed[] {
    const deeds = this.move(this.done, this.undone);
    deeds.toReversed().forEach((deed) => deed.undo());
    return deeds;
  }

  redo(): Deed[] {
    const deeds = this.move(this.undone, this.done);
    deeds.forEach((deed) => deed.redo());
    return deeds;
  }

  private move(from: Deed[][], to: Deed[][]): Deed[] {
    this.gesture = undefined;
    const deeds = from.pop();
    if (deeds) to.push(deeds);
    return deeds ?? [];
  }
}
