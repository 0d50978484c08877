import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openDataset } from '../../src/data/dataset.js';
import { readMask } from '../../src/data/masks/read-masks.js';
import { bestThreshold } from '../../src/data/threshold.js';
import { rsnet, scratchFolder } from '../support/cli.js';

test('synth writes a data set that a threshold does not solve, and never over another', async () => {
  const out = scratchFolder();
  const flags = ['synth', '--out', out, '--cores', '2', '--tiles', '2', '--unlabelled', '1', '--size', '160'];
  const { stdout } = await rsnet([...flags, '--voids', '--instances', '--json']);
  expect(JSON.parse(stdout).aggregateShare).toBeCloseTo(0.36, 2);

  const dataset = await openDataset(out);
  expect(dataset).toMatchObject({ classes: ['paste', 'aggregate', 'void'], warnings: [] });
  expect([dataset.labelled.length, dataset.unlabelled.length]).toEqual([4, 2]);
  expect((await bestThreshold(dataset)).meanF1).toBeLessThan(75);

  const [{ name, classPixels }] = dataset.labelled;
  expect(name).toMatch(/^core01_tile0\d$/);
  const numbered = await readMask(join(out, 'instances', `${name}.png`), {
    maskValues: { 0: 'paste', '*': 'aggregate' },
  });
  expect(numbered.data.filter(Boolean)).toHaveLength(classPixels[1]);
  expect((await rsnet(flags)).stderr).toContain('is not empty');
});

test('synth --wild writes numbered grains, and takes no flag of a core', async () => {
  const out = scratchFolder();
  const flags = ['synth', '--out', out, '--wild', '3', '--size', '96'];
  expect((await rsnet([...flags, '--sinking', '1'])).stderr).toContain('cannot be used with');
  expect((await rsnet(flags)).code).toBe(0);
  const { labelled, warnings } = await openDataset(out);
  expect([labelled.map(({ numbered }) => numbered), warnings]).toEqual([[true, true, true], []]);
});
