// Trains with the built package in a new process, and prints the time at which the first losses arrived.
import { isSmallStep, openEngine } from '../../dist/platform/open-engine.js';
import { train } from '../../dist/train/train.js';

const { adapter, ...options } = JSON.parse(process.argv[2]);
const engine = await openEngine({ adapter, smallSteps: isSmallStep(options) });
let arrival;
await train(engine, { ...options, steps: 1, overwrite: true, onProgress: () => (arrival ??= Date.now()) });
engine.destroy();
console.log(arrival);
