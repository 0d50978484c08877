// Nothing is lost: whatever stops a run, it goes on to the same bits.
import fs, { copyFileSync, cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterEach, expect, test, vi } from 'vitest';
import { openEngine } from '../../src/platform/open-engine.js';
import type { TrainOptions } from '../../src/train/options.js';
import { readCheckpoint } from '../../src/train/run/checkpoint.js';
import { runPaths } from '../../src/train/run/folder.js';
import { train } from '../../src/train/train.js';
import { startNode } from '../support/cli.js';
import { engine } from '../support/engine.js';
import { newRun, outcomeOf, readRun, smallData, stopAfter } from './support.js';
import { EVENTFUL, TINY } from './tiny.js';

const data = await smallData();
const run = (out: string, options: Partial<TrainOptions> = {}) =>
  train(engine, { ...EVENTFUL, data, out, ...options });
const savedStep = async (out: string) => (await readCheckpoint(runPaths(out).checkpoint)).position.step;

const leftAlone = newRun();
const { log, record } = await run(leftAlone, { checkpointEvery: 1000 });

async function expectToResume(out: string) {
  await run(out, { resume: true });
  expect(outcomeOf(out)).toEqual(outcomeOf(leftAlone));
  expect(readdirSync(out)).toEqual(readdirSync(leftAlone));
}

async function stoppedRun(step = 3) {
  const out = newRun();
  await expect(run(out, stopAfter(step))).rejects.toMatchObject({ name: 'AbortError', step: step + 1 });
  return out;
}

afterEach(() => {
  vi.restoreAllMocks();
  syncBuiltinESMExports();
});

test('the run that is compared with logs each step once, and its rate falls', () => {
  expect(log.map(({ step }) => step)).toEqual(Array.from({ length: 90 }, (_, index) => index + 1));
  expect(record.settings.epochSteps).toBe(2);
  expect(log.at(-1)!.rate).toBeLessThan(0.11 * log[30].rate);
});

test('waiting for each step gives the same bits, and another seed does not', async () => {
  const out = newRun();
  await run(out, { checkpointEvery: 1 });
  expect(outcomeOf(out)).toEqual(outcomeOf(leftAlone));
  await run(out, { seed: 1, overwrite: true });
  expect(outcomeOf(out).model).not.toEqual(outcomeOf(leftAlone).model);
});

test('SIGKILL before the first checkpoint, within one, at any time and after the last', async () => {
  const out = newRun();
  const script = fileURLToPath(new URL('doomed-run.ts', import.meta.url));
  const kill = async (...moment: string[]) => {
    const { code, stderr } = await startNode(['--import', 'tsx', script, data, out, ...moment]).finished;
    expect({ failed: code !== 0, stderr }).toEqual({ failed: true, stderr: '' });
  };
  await kill('before', 'checkpoint.safetensors');
  expect(existsSync(runPaths(out).checkpoint)).toBe(false);
  await kill('step', '25');
  expect(await savedStep(out)).toBe(21);
  await kill('timer', String(Math.random() * 200));
  await kill('before', 'model.safetensors');
  expect([await savedStep(out), existsSync(runPaths(out).model)]).toEqual([90, false]);
  await expectToResume(out);
  // Once more, when nothing is left to do.
  await expectToResume(out);
});

test("a signal saves at once, and settings that are left out are the run's", async () => {
  const out = await stoppedRun(45);
  expect(await savedStep(out)).toBe(46);
  await train(engine, { data, out, net: TINY.net, resume: true });
  expect(outcomeOf(out)).toEqual(outcomeOf(leftAlone));
});

test("the paper's recipe draws the same perturbations after a resume", async () => {
  const [whole, parts] = [newRun(), newRun()];
  const options = { ...TINY, data, recipe: 'full', steps: 8, rampUp: 6 } as const;
  await train(engine, { ...options, out: whole });
  await expect(train(engine, { ...options, out: parts, ...stopAfter(3) })).rejects.toThrow('Stopped');
  await train(engine, { ...options, out: parts, resume: true });
  expect(outcomeOf(parts)).toEqual(outcomeOf(whole));
});

test('a run resumes with the kernel variants that it began with', async () => {
  const out = newRun();
  const compile = { target: { family: 'gpu', lanes: 1 } } as const;
  const options = { ...TINY, data, out, recipe: 'base', steps: 6 } as const;
  await expect(train(engine, { ...options, compile, ...stopAfter(1) })).rejects.toThrow('Stopped');
  const resumed = await train(engine, { ...options, resume: true, profile: true });
  const chosen = resumed.profile[0].flatMap(({ variant }) => variant ?? []);
  expect(chosen).toContainEqual(expect.stringMatching(/^workgroup/));
  expect(Object.values(resumed.record.variants)).toEqual(expect.arrayContaining(chosen));
});

test('other settings or data are refused by name, and nothing changes', async () => {
  const out = await stoppedRun();
  const before = await readRun(out);
  const resume = (options: Partial<TrainOptions>) => expect(run(out, { resume: true, ...options })).rejects;
  await resume({ seed: 2, steps: 91 }).toThrow('--steps was 90 and is now 91; --seed was 0 and is now 2');
  await resume({ best: { threshold: 0.6 } }).toThrow('best.threshold was 0.5 and is now 0.6');
  await resume({ init: runPaths(leftAlone).model }).toThrow('started from no model');
  const changed = await smallData();
  copyFileSync(join(data, 'masks/core01_tile01.png'), join(changed, 'masks/core02_tile01.png'));
  await resume({ data: changed }).toThrow('the data differ (changed: masks/core02_tile01.png)');
  expect(await readRun(out)).toEqual(before);

  const moved = newRun();
  cpSync(data, moved, { recursive: true });
  await run(out, { resume: true, data: moved });
  expect(outcomeOf(out)).toEqual(outcomeOf(leftAlone));
});

test('a run or a model is never replaced unasked', async () => {
  const before = outcomeOf(leftAlone);
  await expect(run(leftAlone)).rejects.toThrow(/already holds a run.*--resume.*--overwrite/);
  await expect(run(leftAlone, { overwrite: true, init: leftAlone })).rejects.toThrow('would be replaced');
  await expect(run(leftAlone, { overwrite: true, compile: { maxBindingBytes: 64 } })).rejects.toThrow();
  expect(outcomeOf(leftAlone)).toEqual(before);

  const out = newRun();
  cpSync(runPaths(leftAlone).model, runPaths(out).model);
  await expect(run(out, { resume: true })).rejects.toThrow('model.safetensors already exists');
});

test('of two trainings that start in one folder, one is refused', async () => {
  const out = newRun();
  const results = await Promise.allSettled([run(out), run(out)]);
  const refusals = results.flatMap((result) => (result.status === 'rejected' ? [result.reason.message] : []));
  expect(refusals).toEqual([expect.stringMatching(/in use by another training|already holds a run/)]);
  expect(outcomeOf(out)).toEqual(outcomeOf(leftAlone));
});

test('a lost device leaves the last checkpoint', async () => {
  const out = newRun();
  const doomed = await openEngine();
  const onProgress = ({ step }: { step: number }) => step === 9 && doomed.destroy();
  await expect(train(doomed, { ...EVENTFUL, data, out, onProgress })).rejects.toThrow(
    /device was lost.*checkpoint of step 7 is intact.*--resume/s,
  );
  await expectToResume(out);
});

test.each([
  ['checkpoint.safetensors', 'writeFile'],
  ['log.jsonl', 'writeFileSync'],
] as const)('a disk that fills in %s leaves the last checkpoint', async (file, method) => {
  const handle = await fs.promises.open(fileURLToPath(import.meta.url));
  await handle.close();
  const owner = method === 'writeFile' ? Object.getPrototypeOf(handle) : fs;
  const out = newRun();
  const fillDisk = ({ step }: { step: number }) => {
    if (step !== 9) return;
    vi.spyOn(owner, method).mockImplementationOnce(function (this: { fd?: number }, descriptor) {
      fs.writeSync(this?.fd ?? (descriptor as number), '{"st');
      throw Object.assign(new Error('no space left on device'), { code: 'ENOSPC' });
    });
    syncBuiltinESMExports();
  };
  await expect(run(out, { onProgress: fillDisk })).rejects.toThrow(
    new RegExp(`${file}: the disk is full.*checkpoint of step 7 is intact`),
  );
  await expectToResume(out);
});

test('a loss that is not finite stops the run before it reaches a file', async () => {
  const out = newRun();
  const options = { ...TINY, data, out, recipe: 'base', steps: 20, rate: 9e14, checkpointEvery: 1 } as const;
  await expect(train(engine, options)).rejects.toThrow(/not finite at step 2.*--rate.*step 1 is intact/);
  const { groups } = await readCheckpoint(runPaths(out).checkpoint);
  expect([...groups.weights.values()].every(({ values }) => values.every(Number.isFinite))).toBe(true);
  expect(existsSync(runPaths(out).model)).toBe(false);
});

test.each([
  ['checkpoint', (text: string) => text.slice(0, -9), 'checkpoint.safetensors is damaged or cut short'],
  ['checkpoint', (text: string) => `${text.slice(0, -4)}AAAA`, 'checkpoint.safetensors is damaged'],
  ['checkpoint', (text: string) => text.replace('"version":"2"', '"version":"3"'), 'from a later release'],
  ['record', (text: string) => text.replace('"version": 2', '"version": 3'), 'from a later release'],
  ['record', (text: string) => text.slice(0, 99), 'run.json is not the record of a run'],
  ['log', (text: string) => text.replace('"step":2', '"step":1'), 'log.jsonl is damaged from line 2 on'],
] as const)('a spoilt %s is refused', async (file, spoil, message) => {
  const out = newRun();
  cpSync(leftAlone, out, { recursive: true });
  const path = runPaths(out)[file];
  writeFileSync(path, spoil(readFileSync(path, 'latin1')), 'latin1');
  await expect(run(out, { resume: true })).rejects.toThrow(message);
});
