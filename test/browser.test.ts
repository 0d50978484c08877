import { execSync } from 'node:child_process';
import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';
import { afterAll, expect, test } from 'vitest';
import { launchBrowser } from './support/browser.js';

const GOLDEN_SCRIPT = `
import { Engine, requestDevice } from '../src/browser.js';
import step from './fixtures/golden/rsnet-w4-step.safetensors';
import model from './fixtures/golden/rsnet-w4.safetensors';
import { checkGoldenStep } from './support/golden-step.js';

window.takeGoldenStep = async () => {
  const engine = new Engine(await requestDevice(await navigator.gpu.requestAdapter()));
  return (await checkGoldenStep(engine, { model, step })).compared;
};`;

execSync('npm run example:browser', { stdio: 'pipe' });
const browser = await launchBrowser(['--enable-unsafe-webgpu', '--use-webgpu-adapter=swiftshader']);
afterAll(() => browser.close());
const page = await browser.newPage();
await page.goto(pathToFileURL('examples/browser/index.html').href);

test("the example page trains on Chromium's own WebGPU", async () => {
  const result = await page
    .getByRole('status')
    .filter({ hasText: /Done|Failed/ })
    .textContent({ timeout: 0 });
  expect(result).toMatch(/^Done/);
  const [first, last] = result!.match(/\d\.\d{3}/g)!.map(Number);
  expect(last).toBeLessThan(first / 3);
});

test('the golden step holds there too', async () => {
  const { outputFiles } = buildSync({
    stdin: { contents: GOLDEN_SCRIPT, resolveDir: 'test' },
    loader: { '.safetensors': 'binary' },
    bundle: true,
    write: false,
  });
  await page.addScriptTag({ content: outputFiles[0].text });
  expect(await page.evaluate('takeGoldenStep()')).toBe(101);
});
