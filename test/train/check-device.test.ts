import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { shaderSources } from '../../src/kernels/shader-sources.generated.js';
import { CHECKS, runChecks } from '../../src/train/check-device.js';
import { rsnet, scratchFolder } from '../support/cli.js';
import { engine } from '../support/engine.js';

// All of them take minutes on a software adapter, and the kernels have tests of their own.
test('checks of each kind pass on a device that works', async () => {
  const names = ['the self-test', 'pasted guesses', 'Adam', 'cutting crops'];
  const results = await runChecks(
    engine,
    CHECKS.filter(({ name }) => names.includes(name)),
  );
  expect(results.map(({ name, failure }) => failure ?? name)).toEqual(names);
  expect(results.at(-1)!.kernels).toEqual(['cut-views']);
});

// Dawn's null backend compiles every kernel of a GPU at once, and computes nothing.
test('a device that computes nothing fails every check, and no kernel goes unchecked', async () => {
  const out = join(scratchFolder(), 'check.json');
  const env = { DAWNNODE_BACKEND: 'null', RSNET_ADAPTER: '' };
  const { code, stderr } = await rsnet(['devices', '--check', '--out', out], { env });
  expect([code, stderr]).toEqual([
    1,
    expect.stringMatching(/error: null backend fails the check.*check\.json/),
  ]);
  const { version, passed, checks, step } = JSON.parse(readFileSync(out, 'utf8'));
  expect([version, passed, step]).toEqual([1, false, undefined]);
  expect(checks.filter(({ failure }) => !/(is|gave) .*(, not|finite differences)/.test(failure))).toEqual([]);

  const ran = new Set(
    checks.flatMap(({ kernels }) => kernels.map((kernel) => `${kernel.split(' ')[0]}.wgsl`)),
  );
  // The two formula kernels are named after what they compute.
  expect([...ran]).toEqual(expect.arrayContaining(['exp.wgsl', 'max.wgsl']));
  const forGpus = Object.keys(shaderSources).filter((name) => !/^(include|formula)\/|-register\./.test(name));
  expect(forGpus.filter((name) => !ran.has(name))).toEqual([]);
});
