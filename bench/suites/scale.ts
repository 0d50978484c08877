// The long mode's questions: does memory stay flat, and does time grow no faster than the pixels?
import { interleave, spreadOf, type Spread } from '../../src/tune/timing.js';
import { THIS_BUILD } from '../builds.js';
import { wallMilliseconds, type Context } from '../context.js';
import { LARGE, SMALL, Stepper } from '../workloads.js';
import { runPrediction, runTraining } from './waits.js';

export interface TenfoldRow {
  readonly name: string;
  readonly milliseconds: Spread;
  readonly tenfoldMilliseconds: Spread;
}

export interface Scale {
  longRun?: { readonly step: number; readonly processBytes: number }[];
  tenfold: TenfoldRow[];
}

const ROUNDS = 3;
const LONG_RUN = { steps: 2000, sampledEvery: 250 };

/** Each gives the times of some work, and of the same on ten times the pixels. */
const TENFOLD: Record<string, (context: Context) => Promise<number[][]>> = {
  'base w32, 4 and 40 crops of 128x128': (context) =>
    context.withEngine({}, async (engine) => {
      const steppers = [1, 10].map(
        (times) => new Stepper(engine, 'base', { ...LARGE, batch: times * LARGE.batch }),
      );
      const contenders = steppers.map((stepper) => () => wallMilliseconds(() => stepper.step()));
      return (await interleave(contenders, 1 + ROUNDS)).map((times) => times.slice(1));
    }),
  'predict w8, 4 and 40 megapixels': async (context) => {
    const timesOf = (height: number): Promise<number[]> =>
      runPrediction(context, THIS_BUILD, { net: 'rsnet', width: 8, image: { width: 2000, height } }, 3);
    return [await timesOf(2000), await timesOf(20_000)];
  },
};

export async function measureScale(context: Context): Promise<Scale> {
  const scale: Scale = { tenfold: [] };
  const { steps, sampledEvery } = LONG_RUN;
  if (context.beginsSlow('scale', `${steps} steps`)) {
    const task = {
      warmUp: 1,
      block: steps - 1,
      seconds: 0,
      options: { recipe: 'full', ...SMALL, steps },
    } as const;
    scale.longRun = (await runTraining(context, THIS_BUILD, task)).processBytes
      .map((processBytes, index) => ({ step: index + 1, processBytes }))
      .filter(({ step }) => step % sampledEvery === 0);
  }
  for (const [name, measure] of Object.entries(TENFOLD)) {
    if (!context.beginsSlow('scale', `tenfold ${name}`)) continue;
    const [milliseconds, tenfoldMilliseconds] = (await measure(context)).map(spreadOf);
    scale.tenfold.push({ name, milliseconds, tenfoldMilliseconds });
  }
  return scale;
}
