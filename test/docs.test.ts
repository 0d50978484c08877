// The docs' examples, run as a user's files against the built package.
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import * as rsnet from '../src/index.js';
import * as testing from '../src/testing/index.js';
import { scratchFolder, startNode } from './support/cli.js';
import { writeDocExamples } from './support/doc-examples.js';

test('every example runs without a warning, and prints what it says', async () => {
  const cwd = scratchFolder();
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(resolve('.'), join(cwd, 'node_modules/rsnet'), 'junction');
  writeFileSync(join(cwd, 'package.json'), '{ "type": "module" }');
  const drawing = { width: 128, height: 128, mmPerPx: 0.5 };
  await rsnet.writeSyntheticDataset(join(cwd, 'my-cores'), { cores: 2, tiles: 1, ...drawing });
  const { image } = rsnet.drawSection(drawing);
  mkdirSync(join(cwd, 'scans'));
  for (const path of ['scan.tif', 'scans/core-7.tif']) await rsnet.writeImage(join(cwd, path), image);

  // One process for all, since most of the time goes into starting.
  const programs = writeDocExamples(cwd).filter(({ name }) => !name.endsWith('.wgsl'));
  const imports = programs.map(({ name }) => `await import('./${name}');`);
  writeFileSync(join(cwd, 'all.js'), [...imports, 'process.exit();'].join('\n'));
  const tsx = pathToFileURL(createRequire(import.meta.url).resolve('tsx')).href;
  const { code, stdout, stderr } = await startNode(['--import', tsx, 'all.js'], {
    cwd,
    env: { FORCE_COLOR: '0' },
  }).finished;

  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  const promised = programs.flatMap(({ prints }) => prints);
  expect(promised).not.toEqual([]);
  expect(stdout.split('\n')).toEqual(expect.arrayContaining(promised));
});

test("the kernels' include files are paired with helpers that the package exports", () => {
  const rows = readFileSync('docs/kernels.md', 'utf8').match(/^\| `\S+\.wgsl`.*/gm)!;
  const helpers = rows.flatMap((row) => [...row.split('|')[3].matchAll(/`(\w+)/g)].map(([, name]) => name));
  expect(helpers).toContain('threadGrid');
  expect(Object.keys({ ...rsnet, ...testing })).toEqual(expect.arrayContaining(helpers));
});
