import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { exp, mean } from '../../src/browser.js';
import { openDataset } from '../../src/data/dataset.js';
import { weightValues, type Model } from '../../src/model/model.js';
import { evaluate } from '../../src/predict/evaluate.js';
import { loadModel, saveModel } from '../../src/predict/model-files.js';
import { Predictor } from '../../src/predict/predictor.js';
import { runPage } from '../../src/report/run-page.js';
import type { TrainOptions } from '../../src/train/options.js';
import { train } from '../../src/train/train.js';
import { assertClose } from '../support/compare.js';
import { engine } from '../support/engine.js';
import { newRun, readRun, smallData } from './support.js';
import { TINY } from './tiny.js';

const fixture = (path: string) => fileURLToPath(new URL(`../fixtures/${path}`, import.meta.url));
const data = await smallData();

async function run(options: Partial<TrainOptions>) {
  const said: string[] = [];
  const say = (message: string) => said.push(message);
  const result = await train(engine, { data, out: newRun(), onNotice: say, onWarning: say, ...options });
  return { ...result, said: said.join('\n') };
}

async function meanF1(model: Model, folder: string) {
  const predictor = new Predictor(engine, model);
  const { meanF1 } = await evaluate(
    predictor,
    await openDataset(folder, { modelClasses: [...model.classes] }),
  );
  predictor.destroy();
  return meanF1;
}

describe('R-S-Net', () => {
  const small = { crop: 32, batch: 4 };

  test('learns, and goes on from its folded model without forgetting', async () => {
    const first = await run({
      ...small,
      width: 4,
      steps: 120,
      rate: 0.02,
      warmUp: 5,
      best: { unlabelledFrom: 0.9 },
    });
    const learned = await meanF1(await loadModel(first.paths.model), data);
    // Calling everything paste scores 39.
    expect(learned).toBeGreaterThan(70);

    const second = await run({
      ...small,
      init: first.paths.model,
      steps: 8,
      rate: 1e-9,
      unlabelledWeight: 0,
    });
    expect(await meanF1(second.model, data)).toBeGreaterThan(learned - 2);
  });

  test('starts from the golden model, which decides the net', async () => {
    const init = fixture('golden/rsnet-w4.safetensors');
    const { model } = await run({ ...small, init, steps: 8, rate: 1e-9, unlabelledWeight: 0 });
    expect(model).toMatchObject({ net: { width: 4 }, normalise: false });
    // Batch norm has been put in and folded away again. Only the first sees exactly what it was measured on.
    const golden = weightValues(await loadModel(init));
    for (const name of ['encoder.stem.weight', 'encoder.stem.bias', 'main.classes.weight']) {
      assertClose(model.weights.get(name)!.values, golden.get(name)!, name, 1e-4);
    }
    await expect(run({ init, width: 8 })).rejects.toThrow('--width 8 does not suit --init');
  });

  test('resumes a run of version 1, on another adapter too', async () => {
    const out = newRun();
    cpSync(fixture('runs/v1/run'), out, { recursive: true });
    const before = await readRun(out);
    const elsewhere = { ...before.record, adapter: { kind: 'hardware', name: 'Another GPU' } };
    writeFileSync(join(out, 'run.json'), JSON.stringify(elsewhere));

    const { log, said } = await run({ data: fixture('runs/v1/data'), out, resume: true });
    expect(said).toContain('The run was on Another GPU');
    expect(log.slice(0, 4)).toEqual(before.log);
    // The losses of the run when it was left alone. The second needs the optimiser's state too.
    assertClose(
      log.slice(4).map(({ loss }) => loss),
      [1.433057, 1.408786],
      'The losses',
      1e-3,
    );
  });

  test("resumes a run of version 2, within its teacher's round and with the same drawn crops", async () => {
    const out = newRun();
    cpSync(fixture('runs/v2/run'), out, { recursive: true });
    const { log } = await run({ data: fixture('runs/v1/data'), out, resume: true });
    assertClose(
      log.slice(4).map(({ loss }) => loss),
      [3.097085, 3.094577],
      'The losses',
      1e-3,
    );
  });
});

test('with validation the best weights are kept, and the last beside them', async () => {
  const validation = await smallData({ seed: 5 });
  const result = await run({ ...TINY, recipe: 'base', steps: 25, rate: 0.3, validation, validateEvery: 2 });
  const scored = result.log.filter((entry) => entry.validation);
  expect(scored.map(({ step }) => step)).toEqual([2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 25]);
  const scores = scored.map((entry) => entry.validation!.meanF1);
  expect(result.validation!.step).toBeLessThan(25);
  expect(await meanF1(await loadModel(result.paths.model, { net: TINY.net }), validation)).toBe(
    Math.max(...scores),
  );
  expect(await meanF1(await loadModel(result.paths.lastModel, { net: TINY.net }), validation)).toBe(
    scores.at(-1),
  );
  expect(result.said).not.toContain('in the training data too');
  expect((await run({ ...TINY, recipe: 'base', steps: 1, validation: data })).said).toContain(
    'in the training data too',
  );
});

test('without unlabelled images best says so, and cons and full refuse', async () => {
  const options = { ...TINY, data: await smallData({ unlabelled: 0 }), steps: 3 };
  const { said, log } = await run(options);
  expect(said).toContain('trains on the labelled ones alone');
  expect(Object.keys(log[2].losses)).toEqual(['supervised']);
  for (const recipe of ['cons', 'full'] as const) {
    await expect(run({ ...options, recipe })).rejects.toThrow(`${recipe} needs unlabelled images`);
  }
});

test('three classes, from a model of two', async () => {
  const two = await run({ ...TINY, recipe: 'full', steps: 1 });
  const voids = await smallData({ voids: true, width: 64, height: 64, mmPerPx: 0.5 });
  for (const recipe of ['full', 'best'] as const) {
    const { model, said } = await run({ ...TINY, data: voids, recipe, steps: 3, init: two.paths.model });
    expect(model.classes).toHaveLength(3);
    expect(model.weights.get('main.classes.bias')!.shape).toEqual([3]);
    expect(said).toContain('output layer is trained anew');
  }
});

test('a net that predicts one class is warned of, also on its page', async () => {
  const options = { ...TINY, recipe: 'base', steps: 2 } as const;
  const { model, paths } = await run(options);
  model.weights.get('main.classes.bias')!.values.fill(-100);
  await saveModel(paths.model, model);

  const result = await run({ ...options, init: paths.model, reading: { classes: ['<b>paste', 'stone'] } });
  expect(result.said).toContain('predicts one class only, <b>paste');
  const page = await runPage(result);
  expect(page).toContain('predicts one class only, &lt;b&gt;paste');
  expect([page.match(/<svg/g)!.length, page.match(/<img/g)!.length]).toEqual([2, 12]);
  expect(readFileSync(result.paths.log, 'utf8').trim().split('\n')).toHaveLength(2);
});

test('a loss of your own sees the labelled crops alone, and needs no auxiliary decoder', async () => {
  const shapes = new Set<string>();
  const loss = (logits, labels) => (shapes.add(`${logits.shape} ${labels.shape}`), mean(exp(logits)));
  const options = {
    ...TINY,
    net: { ...TINY.net, decodeAuxiliary: undefined },
    steps: 30,
    rate: 0.1,
    warmUp: 0,
  };
  for (const more of [{ recipe: 'base' }, { recipe: 'best', unlabelledWeight: 0.01 }] as const) {
    const { log, paths } = await run({ ...options, ...more, loss });
    expect(log.at(-1)!.losses.supervised).toBeLessThan(log[0].losses.supervised / 2);
    await expect(run({ ...options, out: dirname(paths.model), resume: true })).rejects.toThrow('was true');
  }
  expect([...shapes]).toEqual(['2,1,16,16 2,1,16,16']);
  await expect(run({ ...options, loss: (logits) => logits })).rejects.toThrow('one value, not a tensor of');
  await expect(run({ ...options, recipe: 'full' })).rejects.toThrow('has no decodeAuxiliary');
});

test('a misspelt option is named', async () => {
  expect((await run({ ...TINY, steps: 1, stpes: 2 } as object)).said).toContain('"stpes"');
});
