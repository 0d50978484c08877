// The task that every peer is set, and our own run of it.
import { drawSection } from '../../src/data/synth/section.js';
import type { Shape } from '../../src/engine/tensor.js';
import { isSmallStep } from '../../src/platform/open-engine.js';
import { VERSION } from '../../src/version.js';
import { wallMilliseconds, type Context } from '../context.js';
import { newLearner, RATE, SMALL } from '../workloads.js';

type JsonTensor = { shape: Shape; values: number[] };

/** Tensors are in PyTorch's layouts. */
export interface PeerTask {
  readonly adapter: string;
  readonly weights: Record<string, JsonTensor>;
  readonly images: JsonTensor;
  readonly labels: JsonTensor;
  readonly rate: number;
  /** A peer takes at least this many steps, and goes on for this long after its first. */
  readonly leastSteps: number;
  readonly seconds: number;
}

/** What a peer prints: one loss and one time for each step. */
export interface PeerRun {
  readonly version: string;
  readonly losses: number[];
  readonly milliseconds: number[];
}

/** A synthetic section cut into crops: as packed pixels for us, and as planes of floats for the peers. */
function drawBatch(): { packed: Uint32Array; planes: number[]; labels: Uint8Array } {
  const { batch, crop } = SMALL;
  const { image, labels } = drawSection({ width: crop, height: batch * crop });
  const colour = (pixel: number, channel: number): number => image.data[3 * pixel + channel];
  const packed = new Uint32Array(labels.data.length).map(
    (_, i) => colour(i, 0) | (colour(i, 1) << 8) | (colour(i, 2) << 16),
  );
  const planes = Array.from({ length: image.data.length }, (_, i) => {
    const plane = Math.floor(i / crop ** 2);
    return colour(Math.floor(plane / 3) * crop ** 2 + (i % crop ** 2), plane % 3) / 255;
  });
  return { packed, planes, labels: labels.data };
}

export function runOurs(context: Context): Promise<{ task: PeerTask; run: PeerRun }> {
  return context.withEngine({ smallSteps: isSmallStep(SMALL) }, async (engine) => {
    const { batch, crop } = SMALL;
    const { packed, planes, labels } = drawBatch();
    const learner = newLearner(engine, 'base', SMALL);
    const weights = [...(await engine.read(learner.weights))].map(([name, values]) => [
      name,
      { shape: learner.weights.get(name).shape, values: [...values] },
    ]);
    const task: PeerTask = {
      adapter: context.adapter.kind,
      weights: Object.fromEntries(weights),
      images: { shape: [batch, 3, crop, crop], values: planes },
      labels: { shape: [batch, 1, crop, crop], values: [...labels] },
      rate: RATE,
      leastSteps: 4,
      seconds: context.seconds(2),
    };

    const run: PeerRun = { version: VERSION, losses: [], milliseconds: [] };
    const takeStep = async (): Promise<void> => {
      const step = run.losses.length;
      const program = await learner.programFor(step);
      const { supervised } = await program.run(learner.inputs(step, { images: packed, labels }, RATE));
      run.losses.push(supervised[0]);
    };
    run.milliseconds.push(await wallMilliseconds(takeStep));
    const end = performance.now() + 1000 * task.seconds;
    while (run.losses.length < task.leastSteps || performance.now() < end) {
      run.milliseconds.push(await wallMilliseconds(takeStep));
    }
    return { task, run };
  });
}
