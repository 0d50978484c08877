import { basename, join } from 'node:path';
import { rollup } from 'd3-array';
import type { NamedFile } from '../data/list-files.js';
import { someOf } from '../data/wording.js';
import { messageOf, UserError } from '../errors.js';
import { asInCode, OptionError } from '../measure/caller.js';
import { settle } from '../measure/settings.js';
import { makeFolder } from '../platform/files.js';
import { RESULT_FORMAT_VERSION, type Summary } from '../report/lab/result.js';
import { VERSION } from '../version.js';
import { isFolder } from './inputs.js';
import type { CoreOptions, LabOptions } from './options.js';
import { entryFor, readPerScan, withOwn } from './per-scan.js';
import { writeReport, writeSummary, type Core } from './write-report.js';

/** `imageName` is the image that a file of labels is about. One such file may hold several cores. */
type CoreFile = NamedFile & { imageName?: string };

/**
 * Reports on each file that `paths` name. A lone file's report goes into `options.out`, and its error is
 * thrown. Several files get a folder each and a summary, which lists those that failed.
 */
export async function reportOnEach<Options extends LabOptions, File extends CoreFile>(
  paths: readonly string[],
  options: Options,
  list: (paths: readonly string[]) => Promise<File[]>,
  readCore: (file: File, options: CoreOptions<Options>) => Promise<Core>,
): Promise<Summary> {
  const { out, signal, nameOf = asInCode } = options;
  if (!Array.isArray(paths) || paths.length === 0) throw new UserError('Give a list of files or folders.');
  if (typeof out !== 'string') throw new UserError(`Give the folder for the reports as ${nameOf('out')}.`);
  settle(options);
  const perScan = await readPerScan(options.perScan ?? {});
  const files = await list(paths);
  const entries = files.map(
    ({ path, imageName }) => entryFor(path, perScan) ?? entryFor(imageName ?? path, perScan),
  );
  const coresIn = rollup(
    files,
    (cores) => cores.length,
    (file) => file.path,
  );
  const unused = Object.keys(perScan).filter((name) => !entries.includes(name));
  const lone = paths.length === 1 && files.length === 1 && !(await isFolder(paths[0]));
  const summary: Summary = {
    formatVersion: RESULT_FORMAT_VERSION,
    rsnetVersion: VERSION,
    report: join(out, lone ? 'report.html' : 'summary.html'),
    cores: [],
    failed: [],
  };
  if (!lone) await makeFolder(out);
  for (const [index, file] of files.entries()) {
    const [{ path, imageName }, entry] = [file, entries[index]];
    const name = imageName && coresIn.get(path)! > 1 ? imageName : basename(path);
    const own: CoreOptions<Options> = {
      ...withOwn(options, entry === undefined ? {} : perScan[entry]),
      out: lone ? out : join(out, folderName(file.name)),
      onProgress(stage, done, total) {
        options.onProgress?.({ name, index, count: files.length, stage, done, total });
        signal?.throwIfAborted();
      },
    };
    try {
      signal?.throwIfAborted();
      const core = await readCore(file, own);
      if (entry === undefined && unused.length > 0) {
        core.warnings.push(
          `${nameOf('perScan')} has nothing for this file, but for ${someOf(unused)}. Check the names.`,
        );
      }
      summary.cores.push(await writeReport({ ...core, file: name }, own));
    } catch (cause) {
      signal?.throwIfAborted();
      if (lone && !(cause instanceof UserError)) throw cause;
      const message = cause instanceof OptionError ? cause.worded(nameOf) : messageOf(cause);
      const error = message.includes(name) ? message : `${name === basename(path) ? path : name}: ${message}`;
      if (lone) throw new UserError(error, { cause });
      summary.failed.push({ file: name, error });
    }
  }
  if (!lone) await writeSummary(summary, options);
  return summary;
}

/** A stem may be all dots, or the name of one of the summary's files. */
function folderName(stem: string): string {
  return /^(\.*|summary\.(html|csv|json))$/i.test(stem) ? `${stem}_` : stem;
}
