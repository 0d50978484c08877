import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { standardRules } from '../../src/kernels/fusions/index.js';
import { engine } from '../support/engine.js';
import { checkGoldenStep } from '../support/golden-step.js';

const read = (name: string) =>
  readFileSync(new URL(`../fixtures/golden/${name}.safetensors`, import.meta.url));
const files = { model: read('rsnet-w4'), step: read('rsnet-w4-step') };

test('the golden step with all fusion rules', async () => {
  // The output, four losses, and the gradients of the encoder and both decoders.
  expect((await checkGoldenStep(engine, files)).compared).toBe(101);
});

test('the golden step with no fusion rule', async () => {
  expect((await checkGoldenStep(engine, files, { rules: [] })).fusions).toEqual({});
});

test.each(standardRules.map(({ name }) => name))('the golden step without %s', async (name) => {
  const rules = standardRules.filter((rule) => rule.name !== name);
  expect((await checkGoldenStep(engine, files, { rules })).fusions).not.toHaveProperty(name);
});

test('the golden step with its batch split to fit a binding limit', async () => {
  const whole = await checkGoldenStep(engine, files);
  // Four channels of both images take 49,152 bytes.
  const split = await checkGoldenStep(engine, files, { maxBindingBytes: 40_000 });
  expect(split.dispatches.length).toBeGreaterThan(1.5 * whole.dispatches.length);
});

test('the golden step in the kernel family for GPUs', async () => {
  const { dispatches } = await checkGoldenStep(engine, files, { target: { family: 'gpu', lanes: 1 } });
  expect(dispatches.some(({ variant }) => variant?.startsWith('workgroup'))).toBe(true);
});
