import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { rsnet, scratchFolder } from '../support/cli.js';

test('a short demo beats the best threshold, and tells the sound core from the segregated one', async () => {
  const out = scratchFolder();
  const { code, stdout, stderr } = await rsnet(['demo', '--out', out, '--steps', '100', '--json']);
  expect(code).toBe(0);
  expect(stderr).not.toContain('Going on');
  const { net, threshold, cores } = JSON.parse(stdout);
  expect(net.meanF1).toBeGreaterThan(threshold.meanF1 + 10);
  expect(cores.map(({ name, stability, report }) => [name, stability.stable, existsSync(report)])).toEqual([
    ['sound.png', true, true],
    ['segregated.png', false, true],
  ]);
  expect(readdirSync(join(out, 'overlays'))).toHaveLength(4);
});
