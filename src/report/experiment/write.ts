import { join } from 'node:path';
import { writeAtomically } from '../../platform/files.js';
import { finishedTrials } from '../../train/experiment/experiment.js';
import type { Trial } from '../../train/experiment/grid.js';
import { byConfiguration, RESULT_VERSION, rowOf, type Row } from '../../train/experiment/results.js';
import type { CsvDialect } from '../csv.js';
import { experimentPage } from './page.js';
import { csvTable, markdownTable } from './table.js';

/** What results.json holds. */
export interface ExperimentSummary {
  version: number;
  runs: number;
  finished: number;
  rows: Row[];
}

export const EXPERIMENT_PAGE = 'report.html';

/** Writes the table and the page from whichever runs are finished, by any shard. */
export async function writeExperiment(
  out: string,
  trials: readonly Trial[],
  dialect?: CsvDialect,
): Promise<ExperimentSummary> {
  const finished = await finishedTrials(out, trials);
  const configurations = byConfiguration(finished).sort(([a], [b]) => a.trial.tiles - b.trial.tiles);
  const rows = configurations.map(rowOf);
  const summary = { version: RESULT_VERSION, runs: trials.length, finished: finished.length, rows };
  if (rows.length === 0) return summary;

  await writeAtomically(join(out, 'results.json'), `${JSON.stringify(summary, null, 2)}\n`);
  await writeAtomically(join(out, 'results.md'), markdownTable(rows));
  await writeAtomically(join(out, 'results.csv'), csvTable(rows, dialect));
  await writeAtomically(join(out, EXPERIMENT_PAGE), experimentPage(configurations, trials.length));
  // Another shard may have finished meanwhile, and written its fuller table before this one.
  const isStale = (await finishedTrials(out, trials)).length > finished.length;
  return isStale ? writeExperiment(out, trials, dialect) : summary;
}
