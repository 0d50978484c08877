// What the JavaScript peers share. They are started as `PEER.js CASE.json SETTINGS`; see ../suites/peers.ts.
import { readFileSync } from 'node:fs';
import { globals } from 'webgpu';
import { findAdapter } from '../../src/platform/adapter.js';
import { sleepingWait } from '../../src/platform/sleeping-wait.js';

export const task = JSON.parse(readFileSync(process.argv[2], 'utf8'));
export const settings = JSON.parse(process.argv[3]);

/** Shows the peer the adapter that rsnet runs on, with the same Dawn toggles, as a browser would. */
export async function exposeAdapter() {
  const { gpu, adapter } = await findAdapter(task.adapter, { smallSteps: settings.smallSteps });
  const shown = { requestAdapter: async () => adapter, wgslLanguageFeatures: gpu.wgslLanguageFeatures };
  Object.assign(globalThis, globals);
  Object.defineProperty(globalThis, 'navigator', { value: { gpu: shown, userAgent: 'node' } });
}

/** Times `step`, which resolves with its loss once the weights are updated, and prints the result. */
export async function report(version, device, step) {
  // WebGPU skips an invalid dispatch in silence, which would make a peer look fast.
  device.pushErrorScope('validation');
  const wait = sleepingWait();
  const [losses, milliseconds] = [[], []];
  let spent = 0;
  while (losses.length < task.leastSteps || spent < 1000 * task.seconds) {
    const start = performance.now();
    losses.push(await wait(step()));
    milliseconds.push(performance.now() - start);
    if (losses.length > 1) spent += milliseconds.at(-1);
  }
  const error = await device.popErrorScope();
  if (error) throw new Error(error.message);
  // The peers never let their device go, so Node would not exit.
  process.stdout.write(`${JSON.stringify({ version, losses, milliseconds })}\n`, () => process.exit());
}
