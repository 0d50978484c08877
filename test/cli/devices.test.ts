import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { hasEmbeddedSwiftShader } from '../../src/platform/swiftshader.js';
import { rsnet, scratchFolder, startNode } from '../support/cli.js';

const noSystemDrivers = { VK_ICD_FILENAMES: 'none', VK_DRIVER_FILES: 'none', RSNET_ADAPTER: '' };

test('lists the adapters in order of preference and chooses the first, with no driver noise', async () => {
  const { code, stdout, stderr } = await rsnet(['devices', '--json'], {
    env: { RSNET_ADAPTER: '', XDG_RUNTIME_DIR: '' },
  });
  const { chosen, adapters } = JSON.parse(stdout);
  const kinds = adapters.map(({ kind }) => kind);
  expect(code).toBe(0);
  expect(kinds).toEqual(
    ['hardware', 'lavapipe', 'swiftshader', 'warp'].filter((kind) => kinds.includes(kind)),
  );
  expect(chosen).toBe(kinds[0]);
  expect(adapters[0].limits.maxStorageBufferBindingSize).toBeGreaterThanOrEqual(2 ** 27);
  expect(stderr.replace(/^Mesa's lavapipe.*\n/, '')).toBe('');
});

test('refuses an adapter that does not exist, from the flag or the variable', async () => {
  const byFlag = await rsnet(['devices', '--adapter', 'cuda']);
  const byVariable = await rsnet(['devices'], { env: { RSNET_ADAPTER: 'cuda' } });
  for (const { code, stdout, stderr } of [byFlag, byVariable]) {
    expect([code, stdout]).toEqual([1, '']);
    expect(stderr).toMatch(/^error: .*cuda.*hardware, lavapipe, swiftshader.*\n$/);
  }
});

// These hide the system's drivers from the Vulkan loader, and the driver is embedded for Linux on x64 only.
test.runIf(hasEmbeddedSwiftShader)('falls back to SwiftShader, also with no cache to write to', async () => {
  for (const cache of [scratchFolder(), join(import.meta.filename, 'below-a-file')]) {
    const { stdout, stderr } = await rsnet(['devices', '--json'], {
      env: { ...noSystemDrivers, RSNET_CACHE: cache },
    });
    expect(JSON.parse(stdout).chosen).toBe('swiftshader');
    expect(stderr).toMatch(/^Mesa's lavapipe.*install-lavapipe\.sh.*\n$/);
  }
});

test.runIf(hasEmbeddedSwiftShader)(
  'says how to get an adapter that was asked for and is missing',
  async () => {
    const { code, stderr } = await rsnet(['devices', '--adapter', 'lavapipe'], { env: noSystemDrivers });
    expect(code).toBe(1);
    expect(stderr).toMatch(/^error: No lavapipe.*install-lavapipe\.sh.*\n$/);
  },
);

test.runIf(hasEmbeddedSwiftShader)('advises lavapipe on the first run only', async () => {
  const module = new URL('../../dist/cli/device-options.js', import.meta.url);
  const script = `await (await import(${JSON.stringify(module)})).withEngine({}, async () => {})`;
  const env = { ...noSystemDrivers, RSNET_CACHE: scratchFolder() };
  const run = () => startNode(['--input-type=module', '-e', script], { env }).finished;
  expect((await run()).stderr).toContain('install-lavapipe.sh');
  expect(await run()).toEqual({ code: 0, stdout: '', stderr: '' });
});

const OPEN = `
  const { openEngine } = await import(${JSON.stringify(new URL('../../dist/platform/open-engine.js', import.meta.url))});
  const engine = await openEngine();
  console.log(engine.adapter.kind);
  engine.destroy();`;
const open = (env, script = OPEN) => startNode(['--input-type=module', '-e', script], { env }).finished;

// Dawn's null backend accepts all work and computes nothing.
test.runIf(hasEmbeddedSwiftShader)('a device that computes nothing is passed over, or refused', async () => {
  const dead = { ...noSystemDrivers, DAWNNODE_BACKEND: 'null', RSNET_SELF_TEST: '' };
  const [passedOver, refused, untested] = await Promise.all([
    open(dead),
    rsnet(['devices', '--adapter', 'hardware'], { env: dead }),
    open({ ...dead, RSNET_SELF_TEST: 'off' }),
  ]);
  expect(passedOver.stdout).toBe('swiftshader\n');
  expect(passedOver.stderr).toMatch(
    /null backend fails the self-test.*gave .*, not 1\.375\. Going on with swift/,
  );
  expect(refused.code).toBe(1);
  expect(refused.stderr).toMatch(/^error: .*fails the self-test.*\n$/);
  expect(untested).toEqual({ code: 0, stdout: 'hardware\n', stderr: '' });
});

test.runIf(hasEmbeddedSwiftShader)('SwiftShader is found from a worker thread', async () => {
  const source = `data:text/javascript,${encodeURIComponent(OPEN)}`;
  const script = `new (await import('node:worker_threads')).Worker(new URL(${JSON.stringify(source)}), { execArgv: [] })`;
  expect(await open(noSystemDrivers, script)).toEqual({ code: 0, stdout: 'swiftshader\n', stderr: '' });
});

test.runIf(hasEmbeddedSwiftShader)(
  'an unusable TMPDIR is named where it is needed, and only there',
  async () => {
    const TMPDIR = join(import.meta.filename, 'below-a-file');
    const [needless, needed] = await Promise.all([
      open({ ...noSystemDrivers, TMPDIR, RSNET_CACHE: scratchFolder() }),
      rsnet(['devices'], { env: { ...noSystemDrivers, TMPDIR, RSNET_CACHE: TMPDIR } }),
    ]);
    expect(needless).toEqual({ code: 0, stdout: 'swiftshader\n', stderr: '' });
    expect(needed.stderr).toMatch(/^error: .*below-a-file.*RSNET_CACHE or TMPDIR.*\n$/);
  },
);

test('an install leaves Chromium out where its SwiftShader is of no use', () => {
  // The package names no system itself, so the lock does. npm keeps that as long as the version stays.
  const { packages } = JSON.parse(readFileSync(new URL('../../package-lock.json', import.meta.url), 'utf8'));
  expect(packages['node_modules/@sparticuz/chromium']).toMatchObject({
    optional: true,
    os: ['linux'],
    cpu: ['x64'],
  });
});
