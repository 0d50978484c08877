import { basename, join } from 'node:path';
import { listImages } from '../data/list-files.js';
import { messageOf, UserError } from '../errors.js';
import { settle } from '../measure/settings.js';
import { makeFolder } from '../platform/files.js';
import { VERSION } from '../version.js';
import { isFolder } from './inputs.js';
import type { LabOptions } from './options.js';
import { RESULT_FORMAT_VERSION, type Summary } from '../report/lab/result.js';
import { writeReport, writeSummary, type Core } from './write-report.js';

/**
 * Reports on each file that `paths` name. A lone file's report goes into `options.out`, and its error is
 * thrown. Several files get a folder each and a summary, which lists those that failed.
 */
export async function reportOnEach(
  paths: string[],
  options: LabOptions & { polygons?: true },
  readCore: (file: string, folder: string) => Promise<Core>,
): Promise<Summary> {
  settle(options);
  const files = await listImages(paths, { polygons: options.polygons });
  const lone = paths.length === 1 && !(await isFolder(paths[0]));
  const summary: Summary = {
    formatVersion: RESULT_FORMAT_VERSION,
    rsnetVersion: VERSION,
    report: join(options.out, lone ? 'report.html' : 'summary.html'),
    cores: [],
    failed: [],
  };
  if (!lone) await makeFolder(options.out);
  for (const { path, name } of files) {
    const folder = lone ? options.out : join(options.out, folderName(name));
    try {
      summary.cores.push(await writeReport(await readCore(path, folder), folder, options));
    } catch (cause) {
      if (lone && !(cause instanceof UserError)) throw cause;
      const error = messageOf(cause).includes(basename(path))
        ? messageOf(cause)
        : `${path}: ${messageOf(cause)}`;
      if (lone) throw new UserError(error, { cause });
      summary.failed.push({ file: basename(path), error });
    }
  }
  if (!lone) await writeSummary(summary, options);
  return summary;
}

/** A stem may be all dots, or the name of one of the summary's files. */
function folderName(stem: string): string {
  return /^(\.*|summary\.(html|csv|json))$/i.test(stem) ? `${stem}_` : stem;
}
