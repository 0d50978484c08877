// Carries out the page's edits, one at a time and whichever tab they come from, so that none overwrites another.
import { group } from 'd3-array';
import { LRUCache } from 'lru-cache';
import { IGNORE } from '../data/types.js';
import { UserError } from '../errors.js';
import type { ScanSettings } from '../lab/per-scan.js';
import type { Folder } from './folder.js';
import { History, type Deed } from './history.js';
import { brushSpans, type Span } from './painting.js';
import type { Edit, EditBatch, EditReply, Point } from './protocol.js';
import type { Scan } from './scan.js';

const MOST_TABS = 64;
const NO_SCALE = { mmPerPx: undefined, dpi: undefined, widthMm: undefined, heightMm: undefined };

interface Tab {
  readonly history: History;
  lastNumber: number;
}

export class Editor {
  private readonly tabs = new LRUCache<string, Tab>({ max: MOST_TABS });
  private queue: Promise<unknown> = Promise.resolve();

  constructor(private readonly folder: Folder) {}

  apply(batch: EditBatch): Promise<EditReply> {
    const reply = this.queue.then(() => this.applyAll(batch));
    this.queue = reply.catch(() => {});
    return reply;
  }

  private async applyAll({ tab: name, edits }: EditBatch): Promise<EditReply> {
    const tab = this.tabs.get(name) ?? { history: new History(), lastNumber: -Infinity };
    this.tabs.set(name, tab);
    const { history } = tab;
    const refusals: string[] = [];
    let changed: number | undefined;
    for (const { number, edit } of edits.filter(({ number }) => number > tab.lastNumber)) {
      tab.lastNumber = number;
      try {
        if (edit.kind === 'undo' || edit.kind === 'redo') changed = history[edit.kind]()[0]?.scan;
        else history.add(await this.carryOut(edit), edit.kind === 'stroke' ? edit.gesture : undefined);
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        refusals.push(error.message);
      }
    }
    return {
      revision: this.folder.revision,
      canUndo: history.canUndo,
      canRedo: history.canRedo,
      changed,
      refusals,
    };
  }

  private async carryOut(edit: Exclude<Edit, { kind: 'undo' | 'redo' }>): Promise<Deed[]> {
    const { folder } = this;
    const { classes } = folder;
    if ('label' in edit && (edit.label ?? 0) >= classes.length) throw new UserError('That class is gone.');
    switch (edit.kind) {
      case 'stroke': {
        const scan = await this.scan(edit.scan);
        const spans = brushSpans(edit.points, edit.radius, scan);
        const painted = this.paint(scan, spans, edit.label ?? IGNORE);
        return edit.label === null ? [...painted, ...this.eraseCuts(scan, spans)] : painted;
      }
      case 'cut':
        return [this.toggleCut(await this.scan(edit.scan), edit.points, true)];
      case 'specimen': {
        const outline = typeof edit.outline === 'string' ? undefined : edit.outline;
        const findSpecimen = edit.outline === 'whole' ? false : undefined;
        return [this.set(await this.scan(edit.scan), { outline, findSpecimen })];
      }
      case 'pixelSize':
        return this.readable(edit.scans).map((scan) =>
          this.set(scan, { ...NO_SCALE, mmPerPx: edit.mmPerPx ?? undefined }),
        );
      case 'top':
        return this.readable(edit.scans).map((scan) => this.set(scan, { top: edit.top }));
      case 'addClass':
        await folder.setClasses([...classes, edit.name]);
        return [];
      case 'renameClass':
        await folder.setClasses(classes.with(edit.label, edit.name));
        return [];
      case 'removeClass':
        await folder.readAllLabels();
        if (edit.label < classes.length - 1 || folder.scans.some((scan) => scan.shows(edit.label))) {
          throw new UserError(
            'Only the last class can be removed, and only while nothing is painted with it.',
          );
        }
        await folder.setClasses(classes.slice(0, -1));
        return [];
    }
  }

  private async scan(id: number): Promise<Scan> {
    const scan = this.folder.scans.at(id);
    if (!scan) throw new UserError(`There is no scan ${id}.`);
    await this.folder.readLabels(scan);
    if (scan.fault) throw new UserError(scan.fault);
    return scan;
  }

  private readable(ids: number[]): Scan[] {
    return ids.flatMap((id) => this.folder.scans[id] ?? []).filter(({ fault }) => !fault);
  }

  private paint(scan: Scan, spans: Span[], label: number): Deed[] {
    const { folder } = this;
    const changes = spans.flatMap((span) => scan.strokes.paint(span, label));
    if (changes.length === 0) return [];
    folder.notePainted(scan);
    const repaint = (from: 'before' | 'after', to: 'before' | 'after') => (): void => {
      // A class that has been removed since does not come back.
      const kept = changes.filter((change) => change[to] === IGNORE || change[to] < folder.classes.length);
      kept.forEach((change) => scan.strokes.paint(change, change[to], change[from]));
      folder.notePainted(scan);
    };
    return [{ scan: scan.id, undo: repaint('after', 'before'), redo: repaint('before', 'after') }];
  }

  private eraseCuts(scan: Scan, erased: Span[]): Deed[] {
    const rows = group(erased, ({ y }) => y);
    const isErased = ({ y, start, end }: Span): boolean =>
      !!rows.get(y)?.some((span) => span.start < end && start < span.end);
    const touched = (scan.settings.cuts ?? []).filter((cut) => brushSpans(cut, 1, scan).some(isErased));
    return touched.map((cut) => this.toggleCut(scan, cut, false));
  }

  private toggleCut(scan: Scan, cut: Point[], present: boolean): Deed {
    const make = (isThere: boolean): void => {
      const others = (scan.settings.cuts ?? []).filter((other) => other !== cut);
      this.folder.setSettings(scan, { ...scan.settings, cuts: isThere ? [...others, cut] : others });
    };
    make(present);
    return { scan: scan.id, undo: () => make(!present), redo: () => make(present) };
  }

  private set(scan: Scan, after: ScanSettings): Deed {
    const names = Object.keys(after) as (keyof ScanSettings)[];
    const before: ScanSettings = Object.fromEntries(names.map((name) => [name, scan.settings[name]]));
    const change = (from: ScanSettings, to: ScanSettings) => (): void => {
      if (names.every((name) => scan.settings[name] === from[name]))
        this.folder.setSettings(scan, { ...scan.settings, ...to });
    };
    change(before, after)();
    return { scan: scan.id, undo: change(after, before), redo: change(before, after) };
  }
}
