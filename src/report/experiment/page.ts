import { existsSync, readFileSync } from 'node:fs';
import { groups } from 'd3-array';
import { errorPicturePath, rowOf, type FinishedTrial, type Row } from '../../train/experiment/results.js';
import { runPaths } from '../../train/run/folder.js';
import { readLog } from '../../train/run/log.js';
import { VERSION } from '../../version.js';
import { lineChart } from '../charts/line.js';
import { dataUri, html, page, table, type Html } from '../html.js';
import { curveOf } from '../run-page.js';
import { configurationName, textTable } from './table.js';

function scoreChart(rows: readonly Row[], score: 'meanF1' | 'overallAccuracy', label: string): Html {
  const ticks = [...new Set(rows.map(({ tiles }) => tiles))];
  const series = groups(rows, configurationName).map(([name, line]) => ({
    name,
    markers: true,
    interval: 'bars' as const,
    points: line.map(({ tiles, [score]: { mean, sd } }) => ({
      x: tiles,
      y: mean,
      ...(sd !== null && { low: mean - sd, high: mean + sd }),
    })),
  }));
  const domain: [number, number] = [Math.min(...ticks) - 0.5, Math.max(...ticks) + 0.5];
  const x = { label: 'Labelled tiles a core', ticks, domain };
  return html`<figure>${lineChart({ title: label, x, y: { label }, series })}</figure>`;
}

function runSection({ trial, folder }: FinishedTrial, row: Row): Html {
  const log = readLog(runPaths(folder).log);
  const series = Object.keys(log.at(-1)?.losses ?? {}).map((name) => ({
    name,
    points: curveOf(log, ({ losses }) => losses[name]),
  }));
  const picture = errorPicturePath(folder);
  return html`<h3>T${row.tiles} ${configurationName(row)}, seed ${trial.choices.seed}</h3>
    <div class="columns">
      <figure>
        ${lineChart({ title: 'Losses', x: { label: 'Step' }, y: { label: 'Loss', log: true }, series })}
      </figure>
      ${
        existsSync(picture) &&
        html`<figure>
          <img src="${dataUri(readFileSync(picture), 'image/jpeg')}" alt="Errors on a test tile" />
        </figure>`
      }
    </div>`;
}

/** `configurations` holds the finished runs of each row. The page is self-contained. */
export function experimentPage(configurations: readonly FinishedTrial[][], plannedRuns: number): string {
  const rows = configurations.map(rowOf);
  const { header, cells } = textTable(rows);
  const columns = header.map((title, index) => ({
    title,
    text: index < 2,
    cell: (row: string[]) => row[index],
  }));
  const finished = configurations.flat().length;
  const body = html`<h1>Experiment</h1>
    ${finished < plannedRuns && html`<p class="warning">${finished} of ${plannedRuns} runs are finished.</p>`}
    <p>Scores on the test tiles in percent: the mean over seeds ± their standard deviation.</p>
    ${table(cells, columns)}
    <h2>Score against labels</h2>
    <div class="columns">
      ${scoreChart(rows, 'meanF1', 'Mean F1 (%)')}
      ${scoreChart(rows, 'overallAccuracy', 'Overall accuracy (%)')}
    </div>
    <h2>Losses and errors</h2>
    <p class="note">
      The first seed of each row, and its first test tile: blue was missed, red invented, yellow confused.
    </p>
    ${configurations.map(([first], index) => runSection(first, rows[index]))}
    <p class="note">rsnet ${VERSION}</p>`;
  return page({ title: 'Experiment', body, style: 'body { max-width: 76rem }' });
}
