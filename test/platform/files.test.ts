import { spawnSync } from 'node:child_process';
import { lstatSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { writeAtomically } from '../../src/platform/files.js';
import { RSNET, scratchFolder } from '../support/cli.js';

const MODEL = fileURLToPath(new URL('../fixtures/models/version-1.safetensors', import.meta.url));

test('a write that the system cuts short leaves the old file, and fails the command', () => {
  const folder = scratchFolder();
  const path = join(folder, 'model.onnx');
  writeFileSync(path, 'the good one');
  const command = [process.execPath, RSNET, 'export', MODEL, '--onnx', path];
  const { status, stderr } = spawnSync('sh', ['-c', 'ulimit -f 2 && exec "$@"', 'sh', ...command]);
  expect(String(stderr)).toMatch(/Cannot write .*model\.onnx: .* disk/);
  expect([status, readdirSync(folder)]).toEqual([1, ['model.onnx']]);
  expect(readFileSync(path, 'utf8')).toBe('the good one');
});

test('writing makes folders, and says what is in the way', async () => {
  const folder = scratchFolder();
  const path = join(folder, 'new/file');
  await writeAtomically(path, new Uint8Array([1, 2, 3]).subarray(1));
  expect([...readFileSync(path)]).toEqual([2, 3]);
  await expect(writeAtomically(join(path, 'below'), '')).rejects.toThrow('a file stands where a folder');
  await expect(writeAtomically(folder, '')).rejects.toThrow('it is a folder');
});

test('a replaced file keeps its permissions and the links to it', async () => {
  const folder = scratchFolder();
  const [path, link] = [join(folder, 'file'), join(folder, 'link')];
  writeFileSync(path, 'old', { mode: 0o600 });
  symlinkSync(path, link);
  await writeAtomically(link, 'new');
  expect([readFileSync(path, 'utf8'), statSync(path).mode & 0o777]).toEqual(['new', 0o600]);
  expect(lstatSync(link).isSymbolicLink()).toBe(true);
});

test('of several writes at once the last one stays', async () => {
  const path = join(scratchFolder(), 'file');
  await Promise.all([writeAtomically(path, new Uint8Array(4e6)), writeAtomically(path, 'last')]);
  expect(readFileSync(path, 'utf8')).toBe('last');
});
