// From labelled tiles to a grading and a verdict, all in one program.
// Run it with `npx tsx examples/scan-to-grading.ts FOLDER [STEPS]`.
import { join } from 'node:path';
import { drawSection, measureMask, openEngine, Predictor, train, writeSyntheticDataset } from 'rsnet';

const [folder = 'scan-to-grading', steps = '300'] = process.argv.slice(2);
const mmPerPx = 0.5;

const data = join(folder, 'data');
await writeSyntheticDataset(data, { cores: 4, tiles: 1, width: 128, height: 128, mmPerPx });

const engine = await openEngine();
const { model } = await train(engine, {
  data,
  out: join(folder, 'run'),
  width: 4,
  crop: 64,
  batch: 2,
  steps: Number(steps),
  resume: true,
  signal: AbortSignal.timeout(3_600_000),
  onProgress: ({ step, loss }) => step % 20 === 0 && console.log(`step ${step}: loss ${loss.toFixed(3)}`),
});

const { image } = drawSection({ seed: 9, width: 256, height: 512, mmPerPx, sinking: 0.8 });
const { labels } = await new Predictor(engine, model).predict(image);
engine.destroy();

const { d50, stability } = measureMask(labels, { mmPerPx });
console.log(`D50 ${d50?.toFixed(1) ?? 'unknown'} mm, verdict: ${stability.verdict}`);
