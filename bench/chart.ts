// Draws the headline from the JSON of `npm run bench -- --out FILE`, one file for each adapter:
//   npx tsx bench/chart.ts lavapipe.json swiftshader.json > docs/performance.svg
import { readFileSync } from 'node:fs';
import { least, rollups } from 'd3-array';
import { messageOf, UserError } from '../src/errors.js';
import { barChart, type Bar } from '../src/report/charts/bar.js';
import type { Spread } from '../src/tune/timing.js';
import { RESULTS_VERSION, type Results } from './results.js';
import { HEADLINE } from './suites/waits.js';
import { SMALL, stepName } from './workloads.js';

function readResults(path: string): Results {
  try {
    const results = JSON.parse(new TextDecoder().decode(readFileSync(path)));
    if (results?.version === RESULTS_VERSION && results.peers) return results;
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
  }
  throw new UserError(
    `${path} holds no results of version ${RESULTS_VERSION}. Write it with \`npm run bench -- --out FILE\`.`,
  );
}

function bar(label: string, series: string, { median, low, high }: Spread): Bar {
  return { label, series, value: median, low, high, text: `${Math.round(median).toLocaleString('en')} ms` };
}

/** rsnet as `train` runs it, and each peer that was timed. */
function barsOf({ adapter, waits, peers }: Results): Bar[] {
  const ours = waits.filter(({ name, build }) => name === HEADLINE && build === 'rsnet');
  const theirs = peers.filter(({ task, peer }) => task === stepName('base', SMALL) && peer !== 'rsnet');
  return [
    ...ours.map(({ milliseconds }) => bar(`rsnet, ${adapter.kind}`, 'rsnet', milliseconds)),
    ...theirs.flatMap(({ peer, milliseconds }) =>
      milliseconds
        ? bar(`${peer}, ${peer === 'PyTorch' ? 'native CPU' : adapter.kind}`, 'peers', milliseconds)
        : [],
    ),
  ];
}

try {
  const all = process.argv.slice(2).map(readResults).flatMap(barsOf);
  if (all.length === 0)
    throw new UserError('Give one or more result files that hold the suites steps/ and peers/.');
  const fastest = rollups(
    all,
    (bars) => least(bars, ({ value }) => value)!,
    ({ label }) => label,
  );
  const chart = barChart({
    title: 'Time of one supervised R-S-Net step in rsnet and its peers',
    axis: { label: 'one supervised step, w = 8, 4 x 64 x 64 (ms; shorter is better)', log: true },
    bars: fastest.map(([, each]) => each).sort((a, b) => a.value - b.value),
  });
  console.log(chart.markup);
} catch (error) {
  console.error(`error: ${messageOf(error)}`);
  process.exitCode = 1;
}
