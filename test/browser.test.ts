import { execSync } from 'node:child_process';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { launchBrowser } from './support/browser.js';

test("the example page takes the golden step on Chromium's own WebGPU", async () => {
  execSync('npm run example:browser', { stdio: 'pipe' });
  const browser = await launchBrowser(['--enable-unsafe-webgpu', '--use-webgpu-adapter=swiftshader']);
  try {
    const page = await browser.newPage();
    await page.goto(pathToFileURL('examples/browser/index.html').href);
    const result = page.getByRole('status').filter({ hasNotText: 'Compiling' });
    expect(await result.textContent({ timeout: 0 })).toMatch(/^Passed: 101 tensors/);
  } finally {
    await browser.close();
  }
});
