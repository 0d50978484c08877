import { cpSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { openDataset } from '../../src/data/dataset.js';
import { writeSyntheticDataset } from '../../src/data/synth/write-dataset.js';
import { csvTable, markdownTable } from '../../src/report/experiment/table.js';
import { trialsOf } from '../../src/train/experiment/grid.js';
import { groupByCore, keepClasses, splitTiles } from '../../src/train/experiment/protocol.js';
import { readResult, rowOf } from '../../src/train/experiment/results.js';
import { rsnet, scratchFolder } from '../support/cli.js';

const folder = scratchFolder();
const data = join(folder, 'data');
const tiny = ['--width', '2', '--crop', '16', '--batch', '1', '--steps', '2', '--models', 'rsnet'];
const axes = { tiles: [1], models: ['rsnet'], recipes: ['base', 'full'], seeds: [1], vary: {} } as const;

beforeAll(() =>
  writeSyntheticDataset(data, { cores: 2, tiles: 3, unlabelled: 1, width: 48, height: 48, voids: true }),
);

describe('the protocol', () => {
  test('trains on k tiles of each core, nested in k, and tests on all the others', async () => {
    const dataset = await openDataset(data);
    const cores = groupByCore(dataset);
    const names = ({ labelled }) => labelled.map(({ name }) => name);
    const [one, two] = [1, 2].map((k) => splitTiles(dataset, cores, k, 7));

    expect(names(one.training).map((name) => name.slice(0, 6))).toEqual(['core01', 'core02']);
    expect(names(two.training)).toEqual(expect.arrayContaining(names(one.training)));
    expect([...names(two.training), ...names(two.test)].sort()).toEqual(names(dataset));
    expect(() => splitTiles(dataset, cores, 3, 7)).toThrow(/no labelled tile to test on/);
  });

  test('counts the classes that it drops as the first', async () => {
    const dataset = await openDataset(data);
    const two = keepClasses(dataset, 2);
    const [paste, aggregate, voids] = dataset.labelled[0].classPixels;
    const { data: labels } = await two.readLabels(two.labelled[0]);
    expect(voids).toBeGreaterThan(0);
    expect(two.labelled[0].classPixels).toEqual([paste + voids, aggregate]);
    expect(labels.filter((label) => label === 0).length).toBe(paste + voids);
  });

  test('varies a setting only in the recipes that use it', () => {
    const trials = trialsOf({ ...axes, vary: { priorWeight: [0, 2] } }, { rampUp: 5 });
    expect(trials.map(({ name, choices }) => [name, choices.priorWeight, choices.rampUp])).toEqual([
      ['T1_rsnet_base_seed1', undefined, undefined],
      ['T1_rsnet_full_prior-weight=0_seed1', 0, 5],
      ['T1_rsnet_full_prior-weight=2_seed1', 2, 5],
    ]);
  });
});

test('a version 1 result opens, and its table has the spread over seeds and keeps names as text', async () => {
  const result = (await readResult('test/fixtures/experiment-v1'))!;
  const runs = trialsOf({ ...axes, recipes: ['base'], seeds: [1, 2] }, {}).map((trial, index) => ({
    trial,
    folder: '',
    result: { ...result, meanF1: result.meanF1 + 4 * index },
  }));
  const row = rowOf(runs);
  expect(row.meanF1).toEqual({ mean: 82, sd: Math.sqrt(8) });
  expect(markdownTable([row])).toContain('| T1 | rsnet base | 2 | 85.0 ± 0.0 | 82.0 ± 2.8 |');
  expect(markdownTable([row])).toContain('| =\\<b\\>\\|x recall |');
  expect(csvTable([row])).toContain(",'=<b>|x recall,");
});

test('shards make one table, finished runs are skipped, and other settings are refused', async () => {
  const out = join(folder, 'grid');
  const grid = [
    'experiment',
    data,
    '--out',
    out,
    ...tiny,
    '--tiles',
    '1,2',
    '--recipes',
    'base',
    '--seeds',
    '1,2',
  ];

  const first = await rsnet([...grid, '--shard', '1/2', '--json']);
  expect(first.stderr).toMatch(/Estimated training time/);
  expect(JSON.parse(first.stdout)).toMatchObject({ runs: 4, finished: 2 });
  const model = join(out, 'runs', 'T1_rsnet_base_seed1', 'model.safetensors');
  const written = statSync(model).mtimeMs;

  const { rows, finished } = JSON.parse((await rsnet([...grid, '--json'])).stdout);
  expect(finished).toBe(4);
  expect(statSync(model).mtimeMs).toBe(written);
  expect(rows.map(({ tiles, seeds, classes }) => [tiles, seeds, classes.length])).toEqual([
    [1, [1, 2], 3],
    [2, [1, 2], 3],
  ]);
  expect(readdirSync(out)).toEqual(['report.html', 'results.csv', 'results.json', 'results.md', 'runs']);
  expect(readFileSync(join(out, 'report.html'), 'utf8').match(/<img src="data:image\/jpeg/g)).toHaveLength(2);

  const otherSettings = await rsnet([...grid, '--steps', '3']);
  expect([otherSettings.code, otherSettings.stderr]).toEqual([1, expect.stringContaining('--steps')]);
  cpSync(data, join(folder, 'test'), { recursive: true });
  const otherTest = await rsnet([...grid, '--test', join(folder, 'test')]);
  expect([otherTest.code, otherTest.stderr]).toEqual([1, expect.stringContaining('tested on other images')]);
});

test.each([
  [['--tiles', '5'], /T5 needs 5 labelled tiles.*core01/],
  [['--core-pattern', '^kern'], /does not match \^kern/],
  [['--shard', '3/2'], /--shard.*I from 1 to N/],
  [['--vary', 'colour=1'], /--vary.*prior-weight/],
  [['--recipes', 'base', '--vary', 'prior-weight=0,1'], /--prior-weight has no effect/],
])('refuses %j before any run', async (flags, message) => {
  const out = scratchFolder();
  const { code, stderr } = await rsnet(['experiment', data, '--out', out, ...tiny, '--tiles', '1', ...flags]);
  expect([code, readdirSync(out)]).toEqual([1, []]);
  expect(stderr).toMatch(message);
});
