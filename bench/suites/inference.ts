// Prediction as `rsnet predict` does it, from pixels in memory to labels, tiles and margins included.
import type { Size } from '../../src/data/types.js';
import type { Engine } from '../../src/model/engine.js';
import { createNet, type NetName } from '../../src/model/nets.js';
import { Predictor } from '../../src/predict/predictor.js';
import type { Spread } from '../../src/tune/timing.js';
import { untrainedModel } from '../../src/tune/untrained.js';
import { wallMilliseconds, type Context } from '../context.js';

export interface InferenceRow {
  readonly name: string;
  readonly milliseconds: Spread;
  readonly megapixelsPerSecond: number;
}

const CASES: [NetName, width: number, side: number][] = [
  ['rsnet', 8, 1024],
  ['rsnet', 32, 448],
  ['unet', 8, 448],
];

/** A function that predicts one image of this size. */
export async function predictionOf(
  engine: Engine,
  net: NetName,
  width: number,
  size: Size,
): Promise<() => Promise<unknown>> {
  const predictor = new Predictor(engine, await untrainedModel(engine, createNet(net, width)));
  const image = {
    ...size,
    data: new Uint8Array(3 * size.width * size.height).map((_, index) => index % 251),
  };
  return () => predictor.predict(image);
}

export async function measureInference(context: Context): Promise<InferenceRow[]> {
  const rows: InferenceRow[] = [];
  for (const [net, width, side] of CASES) {
    const name = `${net} w${width} ${side}x${side}`;
    if (!context.begins('inference', name)) continue;
    const milliseconds = await context.withEngine({}, async (engine) => {
      const predict = await predictionOf(engine, net, width, { width: side, height: side });
      await predict();
      return context.sample(2, () => wallMilliseconds(predict));
    });
    rows.push({ name, milliseconds, megapixelsPerSecond: side ** 2 / milliseconds.median / 1000 });
  }
  return rows;
}
