// Predicts the scans block by block, whichever is most out of date where the user looks.
import { greatest, shuffle, sort } from 'd3-array';
import type { Window } from '../../data/sampling/store.js';
import { OUTSIDE, type StoredImage } from '../../data/sampling/stored-image.js';
import { IGNORE } from '../../data/types.js';
import type { Engine } from '../../model/engine.js';
import { weightValues, type Model } from '../../model/model.js';
import { TileRunner } from '../../predict/tile-runner.js';
import { planSpans } from '../../predict/tiles.js';
import { doubtAt } from '../guesses.js';
import type { Doubt, Guess } from './messages.js';
import type { Stock } from './stock.js';

const BLOCK_SIDES = { cpu: 512, gpu: 1024 };
/** Less than the net can see, but nearly all that it heeds. */
const CONTEXT = 31;
/** How many times sooner a block is predicted again: where a stroke has just been painted, and out of view. */
const URGENCY = { painted: 4, inView: 1, outOfView: 0.05 };
/** Doubt is summed over cells of this side, so that a doubtful patch counts for more than a grain's edge. */
const CELL = 16;
const SEARCH_MS = 1500;
const REMEMBERED_DOUBTS = 6;

interface Block {
  readonly id: number;
  /** What the net is shown, and the part of it that is kept. */
  readonly seen: Window;
  readonly box: Window;
  /** The version of the weights that the server has its guess from. */
  version: number;
  /** Of its most doubtful cell, when it was last searched. */
  doubt: number;
}

const overlap = (a: Window, b: Window): boolean =>
  a.left < b.left + b.width &&
  b.left < a.left + a.width &&
  a.top < b.top + b.height &&
  b.top < a.top + a.height;

export class Guesser {
  private runner?: TileRunner;
  private model?: Model;
  private version = 0;
  private readonly blocks = new Map<number, Block[]>();
  private view?: { id: number; box: Window };
  private painted?: Block;
  private suggested: { id: number; box: Window }[] = [];

  constructor(
    private readonly engine: Engine,
    private readonly stock: Stock,
  ) {}

  /** Whether a part of the view has no guess at all. */
  get seesGap(): boolean {
    return this.blocksOfView().some(
      (block) => block.version === -Infinity && overlap(block.box, this.view!.box),
    );
  }

  lookAt(view?: { id: number; box: Window }): void {
    const isOther = view?.id !== this.view?.id;
    this.view = view;
    // The server keeps the guesses of only a few scans.
    if (isOther) this.blocksOfView().forEach((block) => (block.version = -Infinity));
  }

  /** The scan has other pixels. */
  forget(id: number): void {
    this.blocks.delete(id);
  }

  notePainted(id: number, pixel: number): void {
    const { width } = this.stock.images.get(id)!;
    const place = { left: pixel % width, top: Math.floor(pixel / width), width: 1, height: 1 };
    this.painted = this.blocks.get(id)?.find(({ box }) => overlap(box, place));
  }

  async use(model: Model): Promise<void> {
    if (model.classes.length !== this.model?.classes.length) {
      this.runner?.destroy();
      this.runner = new TileRunner(this.engine, model);
    }
    this.model = model;
    await this.runner!.setWeights(weightValues(model));
    this.version++;
  }

  /** Undefined if the scan in view is up to date. */
  async guessNext(isDwelling: boolean): Promise<Guess | undefined> {
    const need = (block: Block): number => {
      const inView = overlap(block.box, this.view!.box);
      const urgency = !inView ? 'outOfView' : isDwelling && block === this.painted ? 'painted' : 'inView';
      return URGENCY[urgency] * Math.min(this.version - block.version, inView ? 1e6 : 100);
    };
    const block = greatest(this.blocksOfView(), need);
    if (!block || need(block) === 0) return undefined;
    block.version = this.version;
    return (await this.predict(block)).guess;
  }

  /** Searches for a moment, first where it never has or found much doubt. Recent answers are not given again. */
  async findDoubt(): Promise<Doubt | undefined> {
    const all = [...this.stock.images.keys()].flatMap((id) => this.blocksOf(id));
    const end = performance.now() + SEARCH_MS;
    let best: { id: number; box: Window; doubt: number; width: number } | undefined;
    for (const block of sort(shuffle(all), ({ doubt }) => -doubt)) {
      if (best && performance.now() > end) break;
      // Its scan may have been read again meanwhile.
      if (!this.blocksOf(block.id).includes(block)) continue;
      const { guess, labels } = await this.predict(block);
      const cell = this.mostDoubtful(guess, labels);
      block.doubt = cell?.doubt ?? 0;
      if (cell && cell.doubt > (best?.doubt ?? 0)) best = { ...cell, id: block.id, width: guess.size.width };
    }
    if (!best) return undefined;
    const { id, box, width } = best;
    const around = { left: box.left - CELL, top: box.top - CELL, width: 3 * CELL, height: 3 * CELL };
    this.suggested = [{ id, box: around }, ...this.suggested].slice(0, REMEMBERED_DOUBTS);
    const centre = [box.left + box.width / 2, box.top + box.height / 2];
    return { id, centre: [centre[0] / width, centre[1] / width], radius: CELL / width };
  }

  private mostDoubtful(
    { id, box, probabilities }: Guess,
    labels: Uint8Array,
  ): { box: Window; doubt: number } | undefined {
    const cells: { box: Window; doubt: number }[] = [];
    for (let top = 0; top < box.height; top += CELL / 2) {
      for (let left = 0; left < box.width; left += CELL / 2) {
        const [width, height] = [Math.min(CELL, box.width - left), Math.min(CELL, box.height - top)];
        let doubt = 0;
        for (let y = top; y < top + height; y++) {
          for (let at = y * box.width + left, end = at + width; at < end; at++) {
            if (labels[at] === IGNORE) doubt += 1 + doubtAt(probabilities, at);
          }
        }
        cells.push({ box: { left: box.left + left, top: box.top + top, width, height }, doubt });
      }
    }
    const isNew = (cell: Window): boolean =>
      !this.suggested.some((old) => old.id === id && overlap(old.box, cell));
    return greatest(
      cells.filter((cell) => isNew(cell.box)),
      ({ doubt }) => doubt,
    );
  }

  private blocksOfView(): Block[] {
    return this.view ? this.blocksOf(this.view.id) : [];
  }

  private blocksOf(id: number): Block[] {
    const image = this.stock.images.get(id);
    if (!image || !this.model) return [];
    if (!this.blocks.has(id)) this.blocks.set(id, this.plan(id, image));
    return this.blocks.get(id)!;
  }

  private plan(id: number, { width, height }: StoredImage): Block[] {
    const [across, down] = [width, height].map((pixels) =>
      planSpans(pixels, BLOCK_SIDES[this.engine.target.family], {
        grid: this.model!.net.grid,
        context: CONTEXT,
      }),
    );
    return down.flatMap((rows) =>
      across.map((columns) => ({
        id,
        seen: {
          left: columns.start,
          top: rows.start,
          width: Math.min(columns.length, width - columns.start),
          height: Math.min(rows.length, height - rows.start),
        },
        box: {
          left: columns.from,
          top: rows.from,
          width: columns.to - columns.from,
          height: rows.to - rows.from,
        },
        version: -Infinity,
        doubt: Infinity,
      })),
    );
  }

  private async predict({ id, seen, box }: Block): Promise<{ guess: Guess; labels: Uint8Array }> {
    const stored = this.stock.images.get(id)!;
    const { labels } = this.stock.read(stored, box);
    const planes: Uint8Array[] = [];
    const { borders } = this.model!;
    await this.runner!.run(this.stock.read(stored, seen).image, {
      depth: borders,
      onTile: ({ rows, columns }, { probabilities, depth }) => {
        const area = rows.length * columns.length;
        const sources = Array.from({ length: probabilities.length / area }, (_, k) =>
          probabilities.subarray(k * area),
        );
        [...sources, ...(depth ? [depth] : [])].forEach((values, k) => {
          const plane = (planes[k] ??= new Uint8Array(labels.length));
          const [shiftX, shiftY] = [seen.left - box.left, seen.top - box.top];
          for (let y = Math.max(rows.from, -shiftY); y < Math.min(rows.to, box.height - shiftY); y++) {
            for (let x = Math.max(columns.from, -shiftX); x < Math.min(columns.to, box.width - shiftX); x++) {
              const at = (y + shiftY) * box.width + x + shiftX;
              if (labels[at] !== OUTSIDE)
                plane[at] = 255 * values[(y - rows.start) * columns.length + x - columns.start] + 0.5;
            }
          }
        });
      },
    });
    const depth = borders ? planes.pop() : undefined;
    const size = { width: stored.width, height: stored.height };
    return { guess: { id, size, box, probabilities: planes, depth }, labels };
  }
}
