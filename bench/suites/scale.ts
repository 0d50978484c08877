// The long mode's questions: does the paper's size fit, does memory stay flat, does time grow with pixels?
import type { Engine } from '../../src/model/engine.js';
import { interleave, spreadOf, type Spread } from '../../src/tune/timing.js';
import { runChild, withTypeScript } from '../child.js';
import { wallMilliseconds, type Context } from '../context.js';
import { LARGE, Stepper } from '../workloads.js';
import { predictionOf } from './inference.js';

export interface PaperStep {
  readonly milliseconds: number;
  readonly flops: number;
  readonly dispatches: number;
  readonly bindingLimit: number;
  readonly deviceBytes: number;
  /** On a software adapter this includes the device's memory. */
  readonly peakProcessBytes: number;
}

export type LongRun = { readonly step: number; readonly processBytes: number }[];

export interface TenfoldRow {
  readonly name: string;
  readonly milliseconds: Spread;
  readonly tenfoldMilliseconds: Spread;
}

export interface Scale {
  paperStep?: PaperStep;
  longRun?: LongRun;
  tenfold: TenfoldRow[];
}

type Work = () => Promise<unknown>;
const ROUNDS = 3;

/** Each gives some work on `times` as many pixels. */
const TENFOLD: Record<string, (engine: Engine, times: number) => Promise<Work>> = {
  'base w32, 4 and 40 crops of 128x128': async (engine, times) => {
    const stepper = new Stepper(engine, 'base', { ...LARGE, batch: times * LARGE.batch });
    return () => stepper.step();
  },
  'predict w8, 4 and 40 megapixels': (engine, times) =>
    predictionOf(engine, 'rsnet', 8, { width: 2000, height: 2000 * times }),
};

export async function measureScale(context: Context): Promise<Scale> {
  const scale: Scale = { tenfold: [] };
  if (!context.long) return scale;
  const inChild = <T>(task: string): Promise<T> =>
    runChild(
      process.execPath,
      withTypeScript('children/memory.ts', task, context.adapter.kind, context.scratch),
    );
  if (context.begins('scale', 'paper size')) scale.paperStep = await inChild('paper');
  if (context.begins('scale', '2000 steps')) scale.longRun = await inChild('long-run');
  for (const [name, prepare] of Object.entries(TENFOLD)) {
    if (!context.begins('scale', `tenfold ${name}`)) continue;
    await context.withEngine({}, async (engine) => {
      const works = [await prepare(engine, 1), await prepare(engine, 10)];
      const samples = await interleave(
        works.map((work) => () => wallMilliseconds(work)),
        1 + ROUNDS,
      );
      const [milliseconds, tenfoldMilliseconds] = samples.map((times) => spreadOf(times.slice(1)));
      scale.tenfold.push({ name, milliseconds, tenfoldMilliseconds });
    });
  }
  return scale;
}
