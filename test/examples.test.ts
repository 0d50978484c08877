import { expect, test } from 'vitest';
import { scratchFolder, startNode } from './support/cli.js';

async function runExample(name: string, ...args: string[]) {
  const { code, stdout, stderr } = await startNode(['--import', 'tsx', `examples/${name}.ts`, ...args])
    .finished;
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return stdout;
}

const lossesIn = (stdout: string) => [...stdout.matchAll(/loss (\S+)/g)].map(([, loss]) => Number(loss));

test("a net of one's own learns", async () => {
  const losses = lossesIn(await runExample('own-net'));
  expect(losses.at(-1)).toBeLessThan(losses[0] / 3);
});

test("an operation of one's own gives softplus and its slope", async () => {
  expect(await runExample('own-operation')).toBe(
    'softplus agrees with its reference\ny 0.1269 0.6931 100.0000\nslope 0.1192 0.5000 1.0000\n',
  );
});

test('a net with dilations, group norm and excitation learns from a Dice loss', async () => {
  const stdout = await runExample('dice-net', scratchFolder(), '60');
  const losses = lossesIn(stdout);
  expect(losses.at(-1)).toBeLessThan(0.7 * losses[0]);
  expect(Number(/right pixels in a new image: (\S+)/.exec(stdout)![1])).toBeGreaterThan(0.72);
});

test('the library goes from tiles to a verdict', async () => {
  const stdout = await runExample('scan-to-grading', scratchFolder(), '40');
  expect(lossesIn(stdout)).toEqual([expect.any(Number), expect.any(Number)]);
  expect(stdout).toMatch(/D50 \d+\.\d mm, verdict: \w/);
});
