import { expect, test } from 'vitest';
import { PERTURBATIONS } from '../../src/kernels/perturb/perturb.js';
import { resolveSettings, type Choices } from '../../src/train/settings.js';
import { randomBatch } from '../../src/train/step/batch.js';
import { Learner } from '../../src/train/step/learner.js';
import { engine } from '../support/engine.js';
import { TINY, tinyNet } from './tiny.js';

const batches = new Map();

async function takeStep(choices: Choices, step = 0) {
  const settings = resolveSettings({ ...TINY, steps: 10, starter: false, ...choices }, 'cpu');
  const batch =
    batches.get(settings.recipe) ?? batches.set(settings.recipe, randomBatch(settings)).get(settings.recipe);
  const prior = { mu: [0.6, 0.4], sigma: [0.1, 0.1] };
  const learner = new Learner(engine, { settings, classCount: 2, prior, net: tinyNet });
  const program = await learner.programFor(step);
  const before = await engine.read(learner.weights);
  const outputs = await program.run(learner.inputs(step, batch, 0.01));
  const after = await engine.read(learner.weights);
  learner.destroy();
  return {
    operations: program.dispatches.map(({ operation }) => operation),
    losses: Object.fromEntries(Object.entries(outputs).map(([name, [value]]) => [name, value])),
    moved: [...after.keys()].filter((name) => String(after.get(name)) !== String(before.get(name))),
  };
}

test('a loss of weight 0 leaves no work in the step', async () => {
  const operations = async (choices: Choices) => (await takeStep(choices)).operations;
  const full = await operations({ recipe: 'full' });
  for (const weight of ['consensusWeight', 'priorWeight', 'autoencoderWeight']) {
    expect((await operations({ recipe: 'full', [weight]: 0 })).length).toBeLessThan(full.length);
  }
  const consensusOnly = { recipe: 'full', priorWeight: 0, autoencoderWeight: 0 } as const;
  expect(await operations(consensusOnly)).toEqual(await operations({ recipe: 'cons' }));
  expect(await operations({ ...consensusOnly, consensusWeight: 0 })).toEqual(
    await operations({ recipe: 'base' }),
  );
});

test('the losses are summed under their weights and the ramp', async () => {
  const weights = { consensusWeight: 2, priorWeight: 0.5, autoencoderWeight: 3 };
  for (const [step, ramp] of [
    [1, 0.5],
    [7, 1],
  ]) {
    const { losses } = await takeStep({ recipe: 'full', ...weights, rampUp: 4 }, step);
    const unlabelled = 2 * losses.consensus + 0.5 * losses.prior + 3 * losses.autoencoder;
    expect(losses.loss).toBeCloseTo(losses.supervised + ramp * unlabelled, 4);
  }
});

test('every auxiliary decoder is trained', async () => {
  const { moved } = await takeStep({ recipe: 'full', auxiliaryDecoders: 3, perturbation: ['noise', 'drop'] });
  const heads = ['aux', 'aux2', 'aux3'].flatMap((name) => [`${name}.classes.bias`, `${name}.image.bias`]);
  expect(moved).toEqual(expect.arrayContaining(heads));
});

test('each perturbation, and each step, gives another consensus loss', async () => {
  const losses = [(await takeStep({ recipe: 'cons' }, 1)).losses.consensus];
  for (const kind of PERTURBATIONS)
    losses.push((await takeStep({ recipe: 'cons', perturbation: [kind] })).losses.consensus);
  expect(losses.every(Number.isFinite)).toBe(true);
  expect(new Set(losses).size).toBe(PERTURBATIONS.length + 1);
});

test('best adds the loss on guessed crops under its weight', async () => {
  const { losses } = await takeStep({ unlabelledWeight: 3 });
  expect(losses.unlabelled).toBeGreaterThan(0);
  expect(losses.loss).toBeCloseTo(losses.supervised + 3 * losses.unlabelled, 5);
});
