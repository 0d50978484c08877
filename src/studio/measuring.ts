// Measures every scan as `rsnet analyse` does, and words the command that does the same.
import type { ChildProcess } from 'node:child_process';
import { basename, dirname, join, relative, sep } from 'node:path';
import { group } from 'd3-array';
import { listImages } from '../data/list-files.js';
import { messageOf, UserError } from '../errors.js';
import { writePerScan } from '../lab/per-scan.js';
import { writeAtomically } from '../platform/files.js';
import { runPaths } from '../train/run/folder.js';
import { startChild } from './children.js';
import { placesIn, type Folder } from './folder.js';
import { requireInside } from './guards.js';
import type { FromMeasuring, MeasuringJob } from './measuring-process.js';
import type { MeasuringState, SavedModel } from './protocol.js';
import type { Trainer } from './trainer/trainer.js';

function quoted(word: string): string {
  if (process.platform === 'win32')
    return /^[\w.:\\/-]+$/.test(word) ? word : `"${word.replaceAll('"', '""')}"`;
  return /^[\w./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

export function commandFor({ paths, modelFile, perScan, out, class: name }: MeasuringJob): string {
  const flags = ['--per-scan', perScan, ...(name === undefined ? [] : ['--class', name]), '--out', out];
  return ['rsnet', 'analyse', modelFile, ...paths, ...flags].map(quoted).join(' ');
}

/** The folders of the scans, or where a folder holds other images too, the scans themselves. */
async function fewestPaths(scans: readonly string[]): Promise<string[]> {
  const paths: string[] = [];
  for (const [folder, files] of group(scans, dirname)) {
    const listed = await listImages([folder]);
    paths.push(...(listed.length === files.length ? [folder] : files));
  }
  return paths;
}

export class Measuring {
  state: MeasuringState = {};
  private child?: ChildProcess;
  /** Counts starts and stops, so that a start notices that it was stopped while it waited. */
  private turn = 0;

  constructor(
    private readonly folder: Folder,
    private readonly trainer: Trainer,
    private readonly adapter: string | undefined,
    private readonly onChange: () => void,
  ) {}

  async saveModel(): Promise<SavedModel> {
    const { unsaved } = await this.trainer.ask('model');
    if (unsaved) throw new UserError(unsaved);
    const { run, perScan } = placesIn(this.folder.root);
    this.folder.savePerScan();
    await this.folder.saver.flush();
    const job = await this.jobFor(1, runPaths(run).model, perScan);
    return { path: job.modelFile, command: commandFor(job) };
  }

  start(label: number): void {
    if (this.state.progress) return;
    if (label >= this.folder.classes.length) throw new UserError('That class is gone.');
    const turn = ++this.turn;
    this.show({ progress: { share: 0, text: 'Taking the model as it is now' } });
    this.measure(label, turn).catch(
      (error: unknown) => turn === this.turn && this.end({ failure: messageOf(error) }),
    );
  }

  stop(): void {
    if (this.state.progress) this.end({});
  }

  private async jobFor(label: number, modelFile: string, perScan: string): Promise<MeasuringJob> {
    const { scans, classes, root } = this.folder;
    const paths = await fewestPaths(scans.filter(({ fault }) => !fault).map(({ path }) => path));
    const name = classes.length > 2 ? classes[label] : undefined;
    return { paths, modelFile, perScan, out: placesIn(root).reports, class: name };
  }

  private async measure(label: number, turn: number): Promise<void> {
    const { root, scans } = this.folder;
    const places = placesIn(root);
    // Training and painting go on, so the reports keep their own copies of what they were made from.
    const [modelFile, perScan] = [runPaths(places.run).model, places.perScan].map((path) =>
      join(places.reports, basename(path)),
    );
    await requireInside(root, modelFile);
    await writeAtomically(modelFile, (await this.trainer.ask('model')).bytes);
    await writePerScan(perScan, Object.fromEntries(scans.map(({ name, settings }) => [name, settings])));
    const job = await this.jobFor(label, modelFile, perScan);
    if (turn !== this.turn) return;

    this.trainer.pause(true);
    const onMessage = (message: FromMeasuring): void => {
      if (turn !== this.turn) return;
      if (message.kind === 'progress') return this.show({ progress: message });
      if (message.kind === 'failed') return this.end({ failure: message.message });
      const address = relative(root, message.report).split(sep).map(encodeURIComponent).join('/');
      this.end({ report: { address, command: commandFor(job) } });
    };
    const onEnd = (how: string): void =>
      onMessage({ kind: 'failed', message: `The process that measures ${how}.` });
    const script = new URL('measuring-process.js', import.meta.url);
    this.child = startChild(script, { ...job, adapter: this.adapter }, { onMessage, onEnd });
  }

  private end(state: MeasuringState): void {
    this.turn++;
    this.child?.kill('SIGKILL');
    this.trainer.pause(false);
    this.show(state);
  }

  private show(state: MeasuringState): void {
    this.state = state;
    this.onChange();
  }
}
