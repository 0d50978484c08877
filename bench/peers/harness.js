// What the JavaScript peers share. They are started as `PEER.js CASE.json SETTINGS`; see ../suites/peers.ts.
import { readFileSync } from 'node:fs';
import { globals } from 'webgpu';
import { findAdapter } from '../../src/platform/adapter.js';
import { sleepingWait } from '../../src/platform/sleeping-wait.js';

export const task = JSON.parse(readFileSync(process.argv.at(-2), 'utf8'));
export const settings = JSON.parse(process.argv.at(-1));

export const bytesOf = (base64) => new Uint8Array(Buffer.from(base64, 'base64'));
export const floatsOf = ({ values }) => new Float32Array(bytesOf(values).buffer);

/** Shows the peer the adapter that rsnet runs on, with the same Dawn toggles, as a browser would. */
export async function exposeAdapter() {
  const { gpu, adapter } = await findAdapter(task.adapter, { smallSteps: settings.smallSteps });
  const shown = { requestAdapter: async () => adapter, wgslLanguageFeatures: gpu.wgslLanguageFeatures };
  Object.assign(globalThis, globals);
  Object.defineProperty(globalThis, 'navigator', { value: { gpu: shown, userAgent: 'node' } });
}

/**
 * Times `run` and prints the result. It resolves with a step's loss once the weights are updated, or with an
 * image's probabilities. A peer that computes on the processor gives no `device`.
 */
export async function report(version, device, run) {
  // WebGPU skips an invalid dispatch in silence, which would make a peer look fast.
  device?.pushErrorScope('validation');
  const wait = device ? sleepingWait() : (work) => work;
  const milliseconds = [];
  let [values, spent] = [[], 0];
  while (milliseconds.length < task.leastRuns || spent < 1000 * task.seconds) {
    const start = performance.now();
    const result = await wait(run());
    if (milliseconds.push(performance.now() - start) > 1) spent += milliseconds.at(-1);
    values = task.maps ? [...values, result] : [...result.filter((_, at) => at % task.everyNth === 0)];
  }
  const error = await device?.popErrorScope();
  if (error) throw new Error(error.message);
  // The peers never let their device go, so Node would not exit.
  process.stdout.write(`${JSON.stringify({ version, values, milliseconds })}\n`, () => process.exit());
}
