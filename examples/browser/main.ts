// A page of your own imports these two from 'rsnet/engine'.
import { Engine, requestDevice } from '../../src/browser.js';
import step from '../../test/fixtures/golden/rsnet-w4-step.safetensors';
import model from '../../test/fixtures/golden/rsnet-w4.safetensors';
import { checkGoldenStep } from '../../test/support/golden-step.js';

async function takeStep(): Promise<string> {
  const adapter = await navigator.gpu?.requestAdapter();
  if (!adapter) throw new Error('This browser offers no WebGPU adapter.');
  const engine = new Engine(await requestDevice(adapter));
  const { compared, dispatches } = await checkGoldenStep(engine, { model, step });
  const name = `${adapter.info.vendor} ${adapter.info.architecture}`;
  return `Passed: ${compared} tensors are within 1e-4, after ${dispatches.length} dispatches on ${name}.`;
}

const result = document.getElementById('result')!;
result.textContent = 'Compiling the kernels…';
takeStep().then(
  (message) => (result.textContent = message),
  (error: Error) => (result.textContent = `Failed: ${error.message}`),
);
