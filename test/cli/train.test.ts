import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { readLog } from '../../src/train/run/log.js';
import { RSNET, rsnet, startNode } from '../support/cli.js';
import { newRun, smallData } from '../train/support.js';

const data = await smallData();

/** Makes a process hold still once it has shown its first step, so that it cannot end before a test has looked. */
const HOLD_STILL = `data:text/javascript,${encodeURIComponent(`
  const { error } = console;
  console.error = (line) => {
    error(line);
    if (String(line).startsWith('step 1/')) process.kill(process.pid, 'SIGSTOP');
  };`)}`;

// Windows cannot send another process a Ctrl-C.
test.skipIf(process.platform === 'win32')(
  'Ctrl-C saves, a second process is kept out, and --resume ends the run',
  async () => {
    const out = newRun();
    const flags = '--recipe base --width 1 --crop 64 --batch 1 --steps 20 --json';
    const command = ['train', data, '--out', out, ...flags.split(' ')];
    const first = startNode(['--import', HOLD_STILL, RSNET, ...command]);
    await vi.waitUntil(() => first.output.stderr.includes('step 1/20') || first.child.exitCode !== null, {
      timeout: 500_000,
    });

    expect(first.output.stderr).toContain('step 1/20');
    const second = await rsnet([...command, '--resume']);
    first.child.kill('SIGINT');
    first.child.kill('SIGCONT');
    expect(second).toMatchObject({ code: 1, stderr: expect.stringContaining(`process ${first.child.pid}`) });

    const stopped = await first.finished;
    expect(stopped).toMatchObject({ code: 130, stdout: '' });
    expect(stopped.stderr).toContain('Preset cpu: --model rsnet --recipe base --width 1');
    const [, step] = /saved after step (\d+)\. To go on, run the same command with --resume/.exec(
      stopped.stderr,
    )!;

    const resumed = await rsnet([...command, '--resume', '--profile']);
    expect(resumed).toMatchObject({
      code: 0,
      stderr: expect.stringContaining(`Going on after step ${step} of 20`),
    });
    const result = JSON.parse(resumed.stdout);
    expect(result).toMatchObject({ model: join(out, 'model.safetensors'), steps: 20 });
    expect(readLog(result.log)).toHaveLength(20);
    expect(result.profile[0].milliseconds).toBeGreaterThan(0);
    expect(JSON.parse(readFileSync(result.trace, 'utf8')).traceEvents.length).toBeGreaterThan(100);
    expect(readFileSync(result.page, 'utf8')).toContain('<svg');
  },
);

test.each([
  [[data, '--crop', '50'], 'Use 48 or 64'],
  [[data, '--recipe', 'fool'], 'base, cons, full, best'],
  [[join(data, 'missing')], 'missing'],
])('a mistake gets one line, and leaves no folder (%#)', async (args, message) => {
  const out = newRun();
  const { code, stdout, stderr } = await rsnet(['train', ...args, '--out', out]);
  expect({ code, stdout, lines: stderr.trim().split('\n').length }).toEqual({
    code: 1,
    stdout: '',
    lines: 1,
  });
  expect(stderr).toContain(message);
  expect(existsSync(out)).toBe(false);
});
