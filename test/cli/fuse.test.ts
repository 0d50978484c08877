import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { standardRules } from '../../src/kernels/fusions/index.js';
import { launchBrowser } from '../support/browser.js';
import { rsnet, scratchFolder } from '../support/cli.js';

const inRepository = (path: string) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const example = (name: string) => readFileSync(inRepository(`examples/fusion/${name}`), 'utf8');
const EXAMPLE = [
  'gated-block.js',
  '--rule',
  'multiply-add.js',
  '--without',
  'chain-elementwise',
  '--rounds',
  '1',
];

/** Runs in a copy of the example, in a CommonJS project that has no rsnet installed. */
function fuse(args: string[], files: Record<string, string> = {}) {
  const cwd = join(scratchFolder(), 'my fusions #1');
  cpSync(inRepository('examples/fusion'), cwd, { recursive: true });
  const all = { 'package.json': '{ "type": "commonjs" }', ...files };
  for (const [name, text] of Object.entries(all)) writeFileSync(join(cwd, name), text);
  return rsnet(['fuse', ...args], { cwd });
}

test("the docs' example fuses forward and backward, and changes no value", async () => {
  const { code, stdout, stderr } = await fuse([...EXAMPLE, '--json']);
  expect(code, stderr).toBe(0);
  const { unfused, fused, rules, differences, shaders } = JSON.parse(stdout);
  const saved = 2 * 2 * 4 * (4 * 16 * 64 * 64);
  expect(rules[0]).toMatchObject({ name: 'multiply-add', applied: 2, dispatches: 2, bytesMoved: saved });
  expect([unfused.dispatches.length, fused.dispatches.length]).toEqual([14, 9]);
  expect(differences.outputs.relative).toBeLessThan(1e-5);
  expect(differences.gradients.relative).toBeLessThan(1e-5);
  expect(shaders[fused.dispatches[1].shader].code).toContain('a[i] * b[i] + c[i]');
});

test('the docs show the example as it is, and every rule', () => {
  const docs = readFileSync(inRepository('docs/fusion.md'), 'utf8');
  for (const name of ['gated-block.js', 'multiply-add.js', 'multiply-add.wgsl'])
    expect(docs).toContain(example(name));
  for (const { name } of standardRules) expect(docs).toContain(`| \`${name}\``);
});

test('a wrong shader is shown, and fails the command', async () => {
  const wrong = { 'multiply-add.wgsl': example('multiply-add.wgsl').replace('+ c[i]', '- c[i]') };
  const { code, stdout, stderr } = await fuse([...EXAMPLE, '--only', 'multiply-add'], wrong);
  expect(code).toBe(1);
  expect(stdout).toContain('a[i] * b[i] - c[i]');
  expect(stderr).toContain('computes other values');
});

test('a gradient that is wrong fused and unfused fails the command', async () => {
  const script = `
    import { defineOperation, defineShader, elementwise, input } from 'rsnet/engine';
    const source = '#include "elementwise.wgsl"\\nvar<storage> x: array<vec4f>;\\nfn compute(i: u32) -> vec4f { return 2 * x[i]; }';
    const Twice = defineOperation({
      name: 'twice',
      shape: ({ x }) => x.shape,
      gradients: { x: (gradient) => gradient },
      launch: (node) => elementwise(defineShader('twice', source), node),
    });
    export default () => Twice.apply({ x: input('x', [2, 3, 8, 8]) });`;
  const { code, stderr } = await fuse(['mine.js', '--rounds', '1'], { 'mine.js': script });
  expect({ code, stderr }).toEqual({
    code: 1,
    stderr: expect.stringMatching(/gradient of x in twice.* is wrong/),
  });
});

test('the page draws both graphs with every dispatch, and says why a rule did not apply', async () => {
  const path = join(scratchFolder(), 'fusion.html');
  const script = example('gated-block.js').replace("'x'", "'<b>x'");
  const flags = ['gated-block.js', '--rounds', '1', '--json', '--html', path];
  const { unfused, fused } = JSON.parse((await fuse(flags, { 'gated-block.js': script })).stdout);
  const browser = await launchBrowser();
  try {
    const page = await browser.newPage();
    await page.goto(pathToFileURL(path).href);
    for (const [side, { dispatches }] of Object.entries({ unfused, fused })) {
      const texts = await page.locator(`#${side} svg text`).allTextContents();
      const costs = dispatches.map(
        ({ milliseconds, bytes }) => `  ${milliseconds.toFixed(3)} ms, ${(bytes / 1e6).toFixed(2)} MB`,
      );
      expect(texts.filter((text) => text.endsWith(' MB')).sort()).toEqual(costs.sort());
      expect(texts).toContain('#1 input <b>x');
    }
    expect(await page.locator('li').allTextContents()).toContainEqual(
      expect.stringMatching(/^fold-relu-gradient, at reluGradient.*the kernel of multiply has no epilogue/),
    );
  } finally {
    await browser.close();
  }
});

test('a model file runs with a rule switched off', async () => {
  const model = inRepository('test/fixtures/golden/rsnet-w4.safetensors');
  const { stdout, stderr } = await fuse([
    model,
    ...'--forward --batch 1 --rounds 1 --without fold-add --json'.split(' '),
  ]);
  expect(stdout, stderr).not.toBe('');
  const { rules, verdict, fused } = JSON.parse(stdout);
  expect(verdict).toBe('same');
  expect(rules.map(({ name }) => name)).not.toContain('fold-add');
  expect(fused.dispatches.map(({ kernel }) => kernel)).toContain('add');
});

test.each([
  [['rsnet', '--only', 'fold'], '', 'there is no rule "fold"'],
  [['rsnet', '--crop', '50'], '', 'The crop 50 is no multiple of 16'],
  [['gated-block.js', '--width', '4'], '', '--width does not apply'],
  [['gated-block.js', '--html', 'gated-block.js'], '', 'must end in .html'],
  [['resnet'], '', 'There is no net or file resnet'],
  [['rsnet', '--rule', 'mine.js'], 'export const rule = {};', 'mine.js must export'],
  [['rsnet', '--rule', 'mine.js'], '\nexport default {;', 'mine.js, line 2: Unexpected token'],
  [['mine.js'], 'export default () => {\n  throw new Error("no");\n};', 'mine.js, line 2: no'],
  [['mine.js'], 'export default () => 1;', 'mine.js must export'],
])('fuse %j is refused (%#)', async (args, mine, message) => {
  const { code, stdout, stderr } = await fuse(args, { 'mine.js': mine });
  expect({ code, stdout, stderr }).toEqual({ code: 1, stdout: '', stderr: expect.stringContaining(message) });
});
