import { join } from 'node:path';
import type { Command } from 'commander';
import { openDataset, type Dataset } from '../../data/dataset.js';
import { overlay } from '../../data/overlay.js';
import { drawSection } from '../../data/synth/section.js';
import { writeSyntheticDataset } from '../../data/synth/write-dataset.js';
import { bestThreshold, type ThresholdScore } from '../../data/threshold.js';
import { writeImage } from '../../data/write.js';
import { writeAtomically } from '../../platform/files.js';
import { isSmallStep, type NodeEngine } from '../../platform/open-engine.js';
import { evaluate } from '../../predict/evaluate.js';
import type { Metrics } from '../../predict/metrics.js';
import { Predictor } from '../../predict/predictor.js';
import { analyseFiles } from '../../lab/analyse-files.js';
import type { CoreResult } from '../../report/lab/result.js';
import { runPage } from '../../report/run-page.js';
import { train, type TrainResult } from '../../train/train.js';
import { adapterOption, withEngine, type DeviceFlags } from '../device-options.js';
import { jsonOption, wholeNumber } from '../options.js';
import { formatTable, note, printResult } from '../output.js';
import { TrainingDisplay } from '../training-display.js';

interface Flags extends DeviceFlags {
  out: string;
  steps: number;
  overwrite?: boolean;
  json?: boolean;
}

const MM_PER_PX = 0.5;
const TILE = { width: 192, height: 192, mmPerPx: MM_PER_PX };
/** 150 x 448 mm. */
const CORE = { width: 300, height: 896, mmPerPx: MM_PER_PX };
const CORES = { sound: { seed: 3, sinking: 0 }, segregated: { seed: 4, sinking: 0.8 } };
/** Small enough for SwiftShader on two cores. */
const SETTINGS = {
  preset: 'cpu',
  recipe: 'best',
  width: 8,
  crop: 32,
  batch: 8,
  scale: 1,
  mmPerPx: MM_PER_PX,
} as const;
const STEPS = 300;

async function drawData(out: string): Promise<{ test: Dataset; scans: string[] }> {
  await writeSyntheticDataset(join(out, 'train'), { ...TILE, seed: 1, cores: 8, tiles: 1, unlabelled: 3 });
  await writeSyntheticDataset(join(out, 'test'), { ...TILE, seed: 2, cores: 4, tiles: 1 });
  const scans: string[] = [];
  for (const [name, mix] of Object.entries(CORES)) {
    scans.push(join(out, 'cores', `${name}.png`));
    await writeImage(scans.at(-1)!, drawSection({ ...CORE, ...mix }).image);
  }
  return { test: await openDataset(join(out, 'test')), scans };
}

/** A second demo in the same folder goes on with the first one's run. */
async function trainNet(engine: NodeEngine, { out, steps, overwrite }: Flags): Promise<TrainResult> {
  const display = new TrainingDisplay();
  const options = { ...SETTINGS, ...display.callbacks, steps, overwrite, resume: !overwrite };
  const run = await train(engine, { ...options, data: join(out, 'train'), out: join(out, 'run') }).finally(
    () => display.stop(),
  );
  await writeAtomically(run.paths.page, await runPage(run));
  return run;
}

function describe(net: Metrics, threshold: ThresholdScore, cores: CoreResult[], out: string): string {
  const scores = Object.entries({ net, 'best threshold': threshold }).map(([name, score]) => [
    name,
    score.overallAccuracy.toFixed(1),
    score.meanF1.toFixed(1),
  ]);
  const verdicts = cores.map(({ name, stability, report }) => [name, stability.verdict, report]);
  return [
    formatTable(['held-out tiles', 'accuracy %', 'mean F1 %'], scores),
    formatTable(['core', 'verdict', 'report'], verdicts),
    `Overlays: ${join(out, 'overlays')}`,
  ].join('\n\n');
}

async function demo(flags: Flags): Promise<void> {
  const { out } = flags;
  note(`Drawing synthetic cores into ${out}.`);
  const { test, scans } = await drawData(out);

  await withEngine({ adapter: flags.adapter, smallSteps: isSmallStep(SETTINGS) }, async (engine) => {
    const { model, paths } = await trainNet(engine, flags);
    note('Scoring held-out tiles, and analysing two whole cores.');
    const predictor = new Predictor(engine, model);
    const net = await evaluate(predictor, test, {
      onImage: ({ item, image, predicted }) =>
        writeImage(join(out, 'overlays', `${item.name}.png`), overlay(image, predicted)),
    });
    const threshold = await bestThreshold(test);
    const lab = { out: join(out, 'reports'), mmPerPx: MM_PER_PX, modelFile: paths.model };
    const { cores, failed } = await analyseFiles(predictor, scans, lab);
    if (failed.length > 0) throw new Error(failed[0].error);

    const verdicts = cores.map(({ name, stability, report }) => ({ name, stability, report }));
    const result = { model: paths.model, net, threshold, cores: verdicts };
    printResult(flags.json, result, () => describe(net, threshold, cores, out));
  });
}

export function register(program: Command): void {
  program
    .command('demo')
    .description('train on synthetic cores, score the net, and report on a sound and a segregated core')
    .option('--out <dir>', 'the folder for all that it makes', 'rsnet-demo')
    .option('--steps <n>', 'the length of the training', wholeNumber(1), STEPS)
    .option('--overwrite', 'train anew, and replace the run in --out')
    .addOption(adapterOption())
    .addOption(jsonOption())
    .action(demo);
}
