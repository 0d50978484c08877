// The measurements of memory, each in a process of its own so that nothing else has touched its peak.
import { join } from 'node:path';
import { sum } from 'd3-array';
import { isSmallStep, openEngine, type NodeEngine } from '../../src/platform/open-engine.js';
import { train } from '../../src/train/train.js';
import { wallMilliseconds } from '../context.js';
import type { LongRun, PaperStep } from '../suites/scale.js';
import { PAPER, SMALL, Stepper, syntheticData } from '../workloads.js';

const [task, adapter, scratch] = process.argv.slice(2);

async function paperStep(engine: NodeEngine): Promise<PaperStep> {
  const stepper = new Stepper(engine, 'full', PAPER);
  await stepper.step();
  const { dispatches, deviceBytes } = await stepper.program();
  return {
    milliseconds: await wallMilliseconds(() => stepper.step()),
    flops: sum(dispatches, ({ flops }) => flops),
    dispatches: dispatches.length,
    bindingLimit: engine.device.limits.maxStorageBufferBindingSize,
    deviceBytes,
    peakProcessBytes: 1024 * process.resourceUsage().maxRSS,
  };
}

async function longRun(engine: NodeEngine): Promise<LongRun> {
  const samples: LongRun = [];
  const folders = { data: await syntheticData(scratch), out: join(scratch, 'long-run') };
  let done = 0;
  const onProgress = (): void => {
    if (++done % 250 === 0) samples.push({ step: done, processBytes: process.memoryUsage.rss() });
  };
  await train(engine, { ...folders, recipe: 'full', ...SMALL, steps: 2000, onProgress });
  return samples;
}

const engine = await openEngine({ adapter, smallSteps: isSmallStep(task === 'paper' ? PAPER : SMALL) });
console.log(JSON.stringify(await (task === 'paper' ? paperStep(engine) : longRun(engine))));
engine.destroy();
