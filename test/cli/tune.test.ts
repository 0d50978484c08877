import { existsSync, readFileSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { saveTunedVariants } from '../../src/tune/cache.js';
import { rsnet, scratchFolder } from '../support/cli.js';
import { engine } from '../support/engine.js';

test('tune times every variant, stores the winners, and forgets them on request', async () => {
  const env = { RSNET_CACHE: scratchFolder() };
  vi.stubEnv('RSNET_CACHE', env.RSNET_CACHE);
  // Whether a variant wins depends on the clock. Another shape's winner must stay, and a stale one must go.
  const stem = 'conv(1x3x16x64, 1x3x3x3, 1) -> 1x1x16x64';
  await saveTunedVariants(engine.adapter, { [stem]: 'stale', 'another shape': 'kept' });
  const args = 'tune --only prediction --width 1 --image 64x16 --rounds 3 --json'.split(' ');
  const { code, stdout, stderr } = await rsnet(args, { env });
  expect(code, stderr).toBe(0);
  const { cache, prediction } = JSON.parse(stdout);
  expect(prediction[0].node).toBe(stem);
  expect(prediction[0].times.length).toBeGreaterThan(1);
  const winners = prediction.filter(({ times, winner }) => winner !== times[0].variant);
  const { variants } = JSON.parse(readFileSync(cache, 'utf8'));
  expect(variants).toEqual({
    'another shape': 'kept',
    ...Object.fromEntries(winners.map(({ node, winner }) => [node, winner])),
  });

  await rsnet(['tune', '--clear'], { env });
  expect(existsSync(cache)).toBe(false);
});
