// Runs `train` of one build as its command does, and prints when each step ended and what the step consists of.
import type { DispatchInfo, Program } from '../../src/engine/program.js';
import { driverCall } from '../../src/platform/drivers.js';
import type { TrainOptions } from '../../src/train/options.js';
import { load } from '../builds.js';

export interface TrainingTask {
  readonly root: string;
  readonly adapter: string;
  readonly options: TrainOptions;
  /** The run is stopped after this many steps. */
  readonly stopAfter: number;
  /** Keeps what the driver prints while it compiles each kernel. */
  readonly listens?: boolean;
}

export interface TrainingRun {
  /** The time in milliseconds at which each step's losses arrived. */
  readonly marks: number[];
  readonly loss: number;
  readonly dispatches: Pick<DispatchInfo, 'kernel' | 'node' | 'flops' | 'bytes' | 'workgroups'>[];
  readonly deviceBytes: number;
  /** On a software adapter this includes the device's memory. */
  readonly peakProcessBytes: number;
  readonly compiled: { kernel: string; noise: string }[];
}

const { root, adapter, options, stopAfter, listens }: TrainingTask = JSON.parse(process.argv[2]);
const { isSmallStep, openEngine, train, TrainingAborted } = await load(root);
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

const stop = new AbortController();
const marks: number[] = [];
let loss = NaN;
await train(engine, {
  ...options,
  overwrite: true,
  starter: false,
  signal: stop.signal,
  onProgress(progress) {
    if (stop.signal.aborted) return;
    loss = progress.loss;
    if (marks.push(performance.now()) === stopAfter) stop.abort();
  },
}).catch((error: unknown) => {
  if (!(error instanceof TrainingAborted)) throw error;
});
const run: TrainingRun = {
  marks,
  loss,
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
