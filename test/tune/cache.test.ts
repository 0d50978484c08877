import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeEach, expect, test, vi } from 'vitest';
import {
  clearTunedVariants,
  loadTunedVariants,
  saveTunedVariants,
  tuningPath,
} from '../../src/tune/cache.js';
import { scratchFolder } from '../support/cli.js';

const adapter = { kind: 'lavapipe', name: 'llvmpipe: Mesa 25.0.7' } as const;
const stored = readFileSync(new URL('../fixtures/tuning/version-1.json', import.meta.url), 'utf8');

beforeEach(() => void vi.stubEnv('RSNET_CACHE', scratchFolder()));

function load(text?: string) {
  if (text !== undefined) {
    mkdirSync(dirname(tuningPath(adapter)));
    writeFileSync(tuningPath(adapter), text);
  }
  const warnings: string[] = [];
  return { variants: loadTunedVariants(adapter, (message) => warnings.push(message)), warnings };
}

test('winners belong to one adapter and driver', async () => {
  expect(load()).toEqual({ variants: {}, warnings: [] });
  await saveTunedVariants(adapter, { node: 'variant' });
  expect(load().variants).toEqual({ node: 'variant' });
  expect(loadTunedVariants({ ...adapter, name: 'llvmpipe: Mesa 25.1.0' })).toEqual({});
});

test("two cards of one driver start from the first release's file, and then part", async () => {
  const driver = 'radv: Mesa 25.0.7';
  const [one, other] = ['one', 'other'].map((name) => ({ kind: 'hardware', name, driver }) as const);
  await saveTunedVariants({ kind: 'hardware', name: driver }, { node: 'old' });
  await saveTunedVariants(one, { node: 'new' });
  expect([one, other].map((card) => loadTunedVariants(card).node)).toEqual(['new', 'old']);
  clearTunedVariants(one);
  expect(loadTunedVariants(one).node).toBeUndefined();
});

test.each([stored, `\uFEFF${stored}`])('a file of version 1 is read (%#)', (text) => {
  const variants = { 'conv(4x64x4x4, 64x64x3x3, 64) -> 4x64x4x4': 'register-8x1' };
  expect(load(text)).toEqual({ variants, warnings: [] });
});

test.each(['', 'null', stored.slice(0, 60), stored.replace('"version": 1', '"version": 2')])(
  'a damaged or later file is ignored with a warning (%#)',
  (text) =>
    expect(load(text)).toEqual({ variants: {}, warnings: [expect.stringContaining(tuningPath(adapter))] }),
);

test('a cache that cannot be written names the remedy', async () => {
  const file = join(scratchFolder(), 'file');
  writeFileSync(file, '');
  vi.stubEnv('RSNET_CACHE', file);
  await expect(saveTunedVariants(adapter, {})).rejects.toThrow('RSNET_CACHE');
});
