import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readImage } from '../../src/data/read-image.js';
import { INPUTS } from '../data/drawing.js';
import { rsnet, scratchFolder } from '../support/cli.js';

test('check prints JSON and writes a contact sheet', async () => {
  const sheet = join(scratchFolder(), 'sheet.png');
  const { stdout, stderr } = await rsnet(['check', join(INPUTS, 'stray-files'), '--json', '--sheet', sheet]);
  expect(JSON.parse(stdout)).toMatchObject({
    labelled: [{ width: 100, height: 70, classShares: [4693 / 7000, 2307 / 7000] }],
    unlabelled: [],
    warnings: [expect.stringContaining('notes.txt')],
  });
  expect(stderr).toContain('notes.txt');
  expect(await readImage(sheet)).toMatchObject({ width: 116, height: 86 });
});

test('--mask-values turns the reading round', async () => {
  const { stdout } = await rsnet(['check', join(INPUTS, 'clean'), '--mask-values', '0=aggregate,255=paste']);
  expect(stdout).toMatch(/100 x 70 +33\.0% +67\.0%/);
});

test.each([
  ['refuse-truncated', /core\.png is truncated/],
  ['refuse-size-mismatch', /core\.png is 50 x 35, but .* is 100 x 70/],
  ['absent', /absent: there is no such file or folder/],
])('%s gets one message', async (name, message) => {
  const { code, stdout, stderr } = await rsnet(['check', join(INPUTS, name)]);
  expect([code, stdout, stderr.trim().split('\n')]).toEqual([1, '', [expect.stringMatching(message)]]);
});
