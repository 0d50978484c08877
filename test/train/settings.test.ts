import { describe, expect, test } from 'vitest';
import { netFor } from '../../src/train/plan.js';
import { Schedule } from '../../src/train/schedule.js';
import { firstUnlabelledStep, resolveSettings } from '../../src/train/settings.js';

describe('settings', () => {
  test("the preset paper has the paper's settings", () => {
    expect(resolveSettings({ preset: 'paper' }, 'cpu', 17 * 448 ** 2)).toMatchObject({
      ...{ model: 'rsnet', recipe: 'full', width: 32, crop: 448, batch: 4, scale: 1, normalise: false },
      ...{ epochs: 500, epochSteps: 5, steps: 2500, rate: 1e-3, schedule: 'plateau', warmUp: 0, rampUp: 0 },
      ...{ consensusWeight: 1, priorWeight: 1, autoencoderWeight: 1, auxiliaryDecoders: 1 },
      ...{ perturbation: ['noise-drop'], best: undefined },
    });
    expect(resolveSettings({ preset: 'paper', model: 'unet', steps: 7 }, 'cpu')).toMatchObject({
      width: 64,
      steps: 7,
    });
  });

  test('the default preset suits the adapter, and a recipe of the paper keeps its optimiser', () => {
    expect(resolveSettings({}, 'cpu')).toMatchObject({
      preset: 'cpu',
      recipe: 'best',
      width: 8,
      schedule: 'cosine',
    });
    expect(resolveSettings({}, 'gpu')).toMatchObject({ preset: 'gpu', recipe: 'best' });
    const paper = { rate: 1e-3, warmUp: 0, schedule: 'constant', normalise: false, best: undefined };
    expect(resolveSettings({ recipe: 'cons' }, 'cpu')).toMatchObject({
      ...paper,
      consensusWeight: 1,
      priorWeight: 0,
    });
  });

  test('epochs replace the steps of a preset', () => {
    expect(resolveSettings({ epochs: 3 }, 'cpu', 2 * 256 ** 2).steps).toBe(24);
  });

  test('unlabelled images come into use when a loss needs them', () => {
    const first = (choices: object) =>
      firstUnlabelledStep(resolveSettings({ steps: 100, ...choices }, 'cpu'));
    expect(first({ recipe: 'full' })).toBe(0);
    expect(first({ best: { unlabelledFrom: 0.3 } })).toBe(30);
    expect([first({ recipe: 'base' }), first({ unlabelledWeight: 0 })]).toEqual([Infinity, Infinity]);
  });

  test.each([
    [{ steps: 1, epochs: 1 }, '--steps and --epochs'],
    [{ priorWeight: 2 }, '--prior-weight has no effect on the recipe best'],
    [{ batch: 0 }, '--batch'],
    [{ preset: 'huge' }, '--preset'],
    [{ validationShare: 1 }, '--validation-share'],
    [{ best: { treshold: 0.5 } }, 'treshold'],
    [{ crop: 100 }, '--crop 100 is no multiple of 16, as rsnet needs. Use 96 or 112.'],
    [{ crop: 8 }, 'Use 16.'],
  ])('%j is refused', (choices, message) => {
    expect(() => netFor(resolveSettings(choices as object, 'cpu'))).toThrow(message);
  });
});

describe('schedules', () => {
  const settings = { rate: 1, warmUp: 0, steps: 200, epochSteps: 2 };

  test('cosine rises, halves midway and ends near 0', () => {
    const schedule = new Schedule({ ...settings, schedule: 'cosine', warmUp: 10 });
    expect(schedule.rate(0)).toBeCloseTo(0.1, 12);
    expect(schedule.rate(100)).toBeCloseTo(0.5, 12);
    expect(schedule.rate(199)).toBeCloseTo(6.17e-5, 7);
  });

  test('plateau falls tenfold after each 25 epochs without a lower mean loss', () => {
    const schedule = new Schedule({ ...settings, schedule: 'plateau' });
    const falls = [];
    for (let step = 0; step < 130; step++) {
      const before = schedule.rate(step);
      // The fifth epoch is the best; single low losses in later ones do not count.
      schedule.observe(step, step < 10 ? 10 - step : step % 2 === 0 ? 0 : 9);
      if (schedule.rate(step + 1) !== before) falls.push((step + 1) / 2);
    }
    expect(falls).toEqual([30, 55]);
    expect(schedule.rate(130)).toBeCloseTo(0.01, 12);
  });
});
