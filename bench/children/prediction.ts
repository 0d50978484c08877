// Predicts one image again and again with one build, from pixels in memory to labels, and prints the times.
import type { NetName } from '../../src/model/nets.js';
import { load } from '../builds.js';

export interface PredictionTask {
  readonly root: string;
  readonly adapter: string;
  readonly net: NetName;
  readonly width: number;
  readonly image: { readonly width: number; readonly height: number };
  readonly seconds: number;
}

const task: PredictionTask = JSON.parse(process.argv[2]);
const { createNet, drawSection, openEngine, Predictor, untrainedModel } = await load(task.root);
const engine = await openEngine({ adapter: task.adapter });
const predictor = new Predictor(engine, await untrainedModel(engine, createNet(task.net, task.width)));

// Drawing a large section is slow, so its rows repeat.
const strip = drawSection({ width: task.image.width, height: 256 }).image.data;
const data = new Uint8Array(3 * task.image.width * task.image.height).map(
  (_, at) => strip[at % strip.length],
);
const predict = (): Promise<unknown> => predictor.predict({ ...task.image, data });

await predict();
const milliseconds: number[] = [];
const end = performance.now() + 1000 * task.seconds;
do {
  const start = performance.now();
  await predict();
  milliseconds.push(performance.now() - start);
} while (performance.now() < end);
console.log(JSON.stringify(milliseconds));
engine.destroy();
