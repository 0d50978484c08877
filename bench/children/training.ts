// Runs `train` of one build as its command does, and prints when each step ended and what the step consists of.
import type { DispatchInfo, Program } from '../../src/engine/program.js';
import { driverCall } from '../../src/platform/drivers.js';
import type { TrainOptions } from '../../src/train/options.js';
import { load } from '../builds.js';

export interface TrainingTask {
  readonly root: string;
  readonly adapter: string;
  readonly options: TrainOptions;
  /** After so many steps, the run goes on in whole blocks of steps until this time has passed. */
  readonly warmUp: number;
  readonly block: number;
  readonly seconds: number;
  /** Keeps what the driver prints while it compiles each kernel. */
  readonly listens?: boolean;
}

export interface TrainingRun {
  /** When each step's losses arrived, in milliseconds, from the last step of the warm-up on. */
  readonly marks: number[];
  /** The process's memory after every step. */
  readonly processBytes: number[];
  readonly dispatches: Pick<DispatchInfo, 'kernel' | 'node' | 'flops' | 'bytes' | 'workgroups'>[];
  readonly deviceBytes: number;
  /** On a software adapter this includes the device's memory. */
  readonly peakProcessBytes: number;
  readonly compiled: { kernel: string; noise: string }[];
}

const { root, adapter, options, warmUp, block, seconds, listens }: TrainingTask = JSON.parse(process.argv[2]);
const { isSmallStep, openEngine, train } = await load(root);
const { width = 16, crop = 256, batch = 4 } = options;
const engine = await openEngine({ adapter, smallSteps: isSmallStep({ width, crop, batch }) });
const { device } = engine;

const compiled: TrainingRun['compiled'] = [];
if (listens) {
  const call = await driverCall();
  device.createComputePipelineAsync = async (descriptor) => {
    const { result, noise } = call({}, () => device.createComputePipeline(descriptor));
    compiled.push({ kernel: descriptor.label!, noise });
    return result;
  };
}

// Dawn's null backend reads back whatever lay in memory, which would look like a run that diverges.
if (process.env.DAWNNODE_BACKEND === 'null') {
  const probe = device.createBuffer({ size: 4, usage: 1 });
  Object.getPrototypeOf(probe).getMappedRange = function (this: GPUBuffer) {
    return new ArrayBuffer(this.size);
  };
}

/** The last program that was compiled with updates, which is the step with all its losses. */
let step: Program | undefined;
const compile = engine.compile.bind(engine);
engine.compile = async (recorded, compileOptions) => {
  const program = await compile(recorded, compileOptions);
  if (recorded.updates && recorded.outputs) step = program;
  return program;
};

/** Thrown to end the run with no checkpoint and no samples, which would count towards the peak of memory. */
const ENOUGH = new Error('The run is long enough');
const [marks, processBytes]: number[][] = [[], []];
function onProgress(): void {
  if (processBytes.push(process.memoryUsage.rss()) < warmUp) return;
  const timed = marks.push(performance.now()) - 1;
  if (timed > 0 && timed % block === 0 && marks[timed] - marks[0] >= 1000 * seconds) throw ENOUGH;
}
await train(engine, { ...options, overwrite: true, onProgress }).catch((error: unknown) => {
  if (error !== ENOUGH) throw error;
});
const run: TrainingRun = {
  marks,
  processBytes,
  dispatches: step!.dispatches.map(({ kernel, node, flops, bytes, workgroups }) => ({
    kernel,
    node,
    flops,
    bytes,
    workgroups,
  })),
  deviceBytes: step!.deviceBytes,
  peakProcessBytes: 1024 * process.resourceUsage().maxRSS,
  compiled,
};
console.log(JSON.stringify(run));
engine.destroy();
