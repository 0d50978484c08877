import type { AdapterDescription } from '../src/platform/adapter.js';
import { openEngine, type NodeEngine, type OpenOptions } from '../src/platform/open-engine.js';
import { spreadOf, type Spread } from '../src/tune/timing.js';
import type { Build } from './builds.js';

const LEAST_SAMPLES = 5;
const MOST_SAMPLES = 500;
/** The long mode times everything this many times longer. */
const LONG_FACTOR = 5;

/** What every suite is given: the adapter, the rows that are wanted, and how long to time them. */
export class Context {
  rowsBegun = 0;

  constructor(
    readonly adapter: AdapterDescription,
    readonly long: boolean,
    readonly filters: readonly string[],
    /** A folder that is removed after the run. */
    readonly scratch: string,
    /** This build, and then the first release if that was asked for. */
    readonly builds: readonly Build[],
  ) {}

  /** Whether the row is to be measured. If so, its name is shown as progress. */
  begins(suite: string, row: string): boolean {
    const name = `${suite}/${row}`;
    const wanted = this.filters.length === 0 || this.filters.some((filter) => name.includes(filter));
    if (!wanted) return false;
    console.error(name);
    this.rowsBegun++;
    return true;
  }

  /** The same for a row that takes minutes, and so runs only in the long mode or where a filter asks for it. */
  beginsSlow(suite: string, row: string): boolean {
    return this.isPatient && this.begins(suite, row);
  }

  get isPatient(): boolean {
    return this.long || this.filters.length > 0;
  }

  seconds(inDefaultMode: number): number {
    return inDefaultMode * (this.long ? LONG_FACTOR : 1);
  }

  /** Takes samples for about `seconds`, and five at least. */
  async sample(seconds: number, measure: () => Promise<number>): Promise<Spread> {
    const end = performance.now() + 1000 * this.seconds(seconds);
    const samples: number[] = [];
    while (samples.length < LEAST_SAMPLES || (performance.now() < end && samples.length < MOST_SAMPLES)) {
      samples.push(await measure());
    }
    return spreadOf(samples);
  }

  async withEngine<T>(options: OpenOptions, work: (engine: NodeEngine) => Promise<T>): Promise<T> {
    const engine = await openEngine({ ...options, adapter: this.adapter.kind });
    try {
      return await work(engine);
    } finally {
      engine.destroy();
    }
  }
}

export async function wallMilliseconds(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}
