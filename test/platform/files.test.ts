import { spawnSync } from 'node:child_process';
import {
  lstatSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
  copyFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { writeAtomically } from '../../src/platform/files.js';
import { loadModel } from '../../src/predict/model-files.js';
import { readCheckpoint } from '../../src/train/run/checkpoint.js';
import { readLog } from '../../src/train/run/log.js';
import { INPUTS } from '../data/drawing.js';
import { RSNET, scratchFolder } from '../support/cli.js';

const MODEL = fileURLToPath(new URL('../fixtures/models/version-1.safetensors', import.meta.url));

/** Runs Node where the system cuts every file short at 512 bytes. */
const withSmallFiles = (args, redirection = '') =>
  spawnSync('sh', ['-c', `ulimit -f 1 && exec "$@" ${redirection}`, 'sh', process.execPath, ...args]);

test('a write that the system cuts short leaves the old file, and fails the command', () => {
  const folder = scratchFolder();
  const path = join(folder, 'model.onnx');
  writeFileSync(path, 'the good one');
  const { status, stderr } = withSmallFiles([RSNET, 'export', MODEL, '--onnx', path]);
  expect(String(stderr)).toMatch(/Cannot write .*model\.onnx: .* disk/);
  expect([status, readdirSync(folder)]).toEqual([1, ['model.onnx']]);
  expect(readFileSync(path, 'utf8')).toBe('the good one');
});

test('a result that is cut short on its way into a file fails the command', () => {
  const path = join(scratchFolder(), 'results');
  writeFileSync(path, ' '.repeat(500));
  const { status, stderr } = withSmallFiles(
    [RSNET, 'check', join(INPUTS, 'clean'), '--json'],
    `>> '${path}'`,
  );
  expect([status, String(stderr)]).toEqual([1, expect.stringMatching(/Cannot write the result.* disk/)]);
});

test('a log that meets a full disk ends with a whole line', () => {
  const path = join(scratchFolder(), 'log.jsonl');
  const program = `import { LogWriter } from '${new URL('../../dist/train/run/log.js', import.meta.url)}';
    const log = new LogWriter(process.argv[1], 0);
    for (let step = 1; step < 100; step++) log.append({ step, rate: 1, loss: 1, losses: {} });`;
  const { stderr } = withSmallFiles(['--input-type=module', '--eval', program, path]);
  expect(String(stderr)).toMatch(/Cannot write .*log\.jsonl: .* disk/);
  expect(readLog(path)).toHaveLength(12);
  expect(readFileSync(path, 'utf8')).toMatch(/\}\n$/);
});

test('a model or checkpoint with a tail too long to read is refused by its header', async () => {
  const path = join(scratchFolder(), 'model.safetensors');
  copyFileSync(MODEL, path);
  truncateSync(path, 5e9);
  await expect(loadModel(path)).rejects.toThrow('goes on after its last tensor');
  await expect(readCheckpoint(path)).rejects.toThrow('is damaged');
  await expect(readCheckpoint(`${path}.none`)).rejects.toThrow('no such file');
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
