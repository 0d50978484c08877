// The server's side of training: keeps the process running, and tells it whatever has changed in the folder.
import type { ChildProcess } from 'node:child_process';
import { isDeepStrictEqual } from 'node:util';
import { range } from 'd3-array';
import type { Point } from '../../data/polygon.js';
import { scaledSize, scaleLabels } from '../../data/prepare.js';
import type { Window } from '../../data/sampling/store.js';
import type { Size } from '../../data/types.js';
import { UserError } from '../../errors.js';
import { LiveFolder } from '../../train/live-folder.js';
import { startChild } from '../children.js';
import type { Folder } from '../folder.js';
import { Guesses } from '../guesses.js';
import type { Frame, TrainingState } from '../protocol.js';
import type { Scan } from '../scan.js';
import type { Answers, FromTrainer, Setup, ToTrainer, TrainerOptions } from './messages.js';
import { prepare, scaleFor, type Preparation } from './preparation.js';

const RESTART_MS = { first: 1000, most: 60_000 };

interface Told {
  setup?: Setup;
  view?: unknown;
  readonly scans: Map<Scan, { size: Size; outline?: Point[]; revision: number }>;
}

export class Trainer {
  status: TrainingState = { phase: 'starting', step: 0 };
  readonly guesses = new Guesses();
  /** Counts up with each guess. */
  revision = 0;
  readonly problems = new Map<string, string>();
  private child?: ChildProcess;
  private told: Told = { scans: new Map() };
  private readonly askers: { resolve(answer: unknown): void; reject(error: Error): void }[] = [];
  private preparation?: Preparation;
  private hasLearnt = false;
  private view?: { scan: Scan; frame: Frame };
  private paused = false;
  private restartMs = RESTART_MS.first;
  private startedAt = 0;
  private restart?: NodeJS.Timeout;
  private telling: Promise<void> = Promise.resolve();

  constructor(
    private readonly folder: Folder,
    private readonly options: TrainerOptions,
    private readonly onChange: () => void,
  ) {}

  async start(): Promise<void> {
    const model = await new LiveFolder(this.options.run).readStart();
    [this.preparation, this.hasLearnt] = [model, model !== undefined];
    this.startProcess();
  }

  /** Without a view, nothing is predicted. */
  lookAt(view?: { scan: Scan; frame: Frame }): void {
    this.view = view;
    this.update();
  }

  pause(paused: boolean): void {
    this.paused = paused;
    this.send({ kind: 'pause', paused });
  }

  update(): void {
    this.telling = this.telling
      .then(() => this.tell())
      .catch(
        (error: Error) => void this.problems.set('telling', `The net may lack some labels. ${error.message}`),
      );
  }

  async ask<Question extends keyof Answers>(question: Question): Promise<Answers[Question]> {
    await this.telling;
    if (!this.child) throw new UserError(this.problems.get('process'));
    if (this.folder.scans.every(({ fault }) => fault)) throw new UserError('None of the scans can be read.');
    this.send({ kind: 'ask', question });
    return new Promise((resolve, reject) => this.askers.push({ resolve: resolve as () => void, reject }));
  }

  stop(): void {
    clearTimeout(this.restart);
    const { child } = this;
    this.child = undefined;
    if (child?.connected) child.disconnect();
  }

  private send(message: ToTrainer): void {
    if (this.child?.connected) this.child.send(message);
  }

  private startProcess(): void {
    let cause: string | undefined;
    this.startedAt = performance.now();
    this.child = startChild<FromTrainer>(new URL('process.js', import.meta.url), this.options, {
      onMessage: (message) => (message.kind === 'failed' ? (cause = message.message) : this.receive(message)),
      onEnd: (how) => this.child && this.fail(cause ?? `Its process ${how}`),
    });
    this.told = { scans: new Map() };
    this.pause(this.paused);
    this.update();
  }

  private fail(cause: string): void {
    const message = `Training has stopped. ${cause.replace(/\.?\s*$/, '.')} The studio tries again by itself, and you can go on painting.`;
    this.child = undefined;
    this.status = { ...this.status, phase: 'failed' };
    this.problems.set('process', message);
    this.askers.splice(0).forEach(({ reject }) => reject(new UserError(message)));
    if (performance.now() - this.startedAt > RESTART_MS.most) this.restartMs = RESTART_MS.first;
    this.restart = setTimeout(() => this.startProcess(), this.restartMs);
    this.restartMs = Math.min(2 * this.restartMs, RESTART_MS.most);
    this.onChange();
  }

  private receive(message: Exclude<FromTrainer, { kind: 'failed' }>): void {
    switch (message.kind) {
      case 'status':
        this.status = message.status;
        this.hasLearnt ||= this.status.step > 0;
        this.problems.delete('process');
        break;
      case 'guess':
        this.guesses.add(message.guess);
        this.revision++;
        break;
      case 'answer':
        this.askers.shift()!.resolve(message.answer);
        break;
      case 'notice':
        this.folder.notices.push(message.message);
        break;
      case 'problem':
        if (message.message) this.problems.set(message.topic, message.message);
        else this.problems.delete(message.topic);
    }
    this.onChange();
  }

  private async tell(): Promise<void> {
    const { told, folder } = this;
    const scans = folder.scans.filter(({ fault }) => !fault);
    const ready = scans.filter(({ survey }) => survey);
    if (!this.child || ready.length === 0) return;

    const { classes } = folder;
    const preparation = (this.preparation = prepare(scans, this.hasLearnt ? this.preparation : undefined));
    const teachable =
      range(classes.length).filter((label) => ready.some((scan) => scan.shows(label))).length > 1;
    const setup = { ...preparation, classes, teachable };
    if (told.setup?.normalise !== setup.normalise) told.scans.clear();
    if (!isDeepStrictEqual(told.setup, setup)) this.send({ kind: 'setup', setup });
    told.setup = setup;
    this.tellView(preparation);
    for (const scan of ready) await this.tellScan(scan, scaleFor(scan, preparation));
  }

  private tellView(preparation: Preparation): void {
    const view = this.view && {
      id: this.view.scan.id,
      box: boxOf(this.view.frame, this.view.scan, preparation),
    };
    if (!isDeepStrictEqual(this.told.view, view)) this.send({ kind: 'view', view });
    this.told.view = view;
  }

  private async tellScan(scan: Scan, scale: number): Promise<void> {
    const size = scaledSize(scan, scale);
    const { id, path, outline, revision, labelled } = scan;
    const { scans } = this.told;
    const last = scans.get(scan);
    scans.set(scan, { size, outline, revision });
    if (
      last &&
      last.size.width === size.width &&
      last.size.height === size.height &&
      last.outline === outline
    ) {
      if (last.revision !== revision) this.send({ kind: 'labels', id, labels: scan.labelsAt(size) });
      return;
    }
    const [across, down] = [size.width / scan.width, size.height / scan.height];
    const grains = labelled && scan.earlier && (await this.folder.dataset.readGrains?.(labelled));
    this.send({
      kind: 'scan',
      scan: {
        id,
        path,
        size,
        outline: outline?.map(([x, y]): Point => [x * across, y * down]),
        labels: scan.isPainted ? scan.labelsAt(size) : undefined,
        grains: grains && scaleLabels(grains, scale).data,
      },
    });
  }
}

function boxOf({ left, top, step, width, height }: Frame, scan: Scan, preparation: Preparation): Window {
  const scale = scaleFor(scan, preparation);
  return { left: left * scale, top: top * scale, width: width * step * scale, height: height * step * scale };
}
